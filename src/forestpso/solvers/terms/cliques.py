"""Groups of stands that all neighbour each other, of which only one may be open at a time."""

from collections.abc import Iterator


def _extend(
    clique: list[int], options: set[int], done: set[int], around: list[set[int]]
) -> Iterator[list[int]]:
    """Bron and Kerbosch's enumeration, with a pivot."""
    if not options and not done:
        yield sorted(clique)
    elif options:
        pivot = max(sorted(options | done), key=lambda stand: len(around[stand] & options))
        for stand in sorted(options - around[pivot]):
            yield from _extend(
                [*clique, stand], options & around[stand], done & around[stand], around
            )
            options, done = options - {stand}, done | {stand}


def maximal_cliques(around: list[set[int]]) -> list[list[int]]:
    return [
        clique
        for stand, others in enumerate(around)
        if others
        for clique in _extend(
            [stand], {o for o in others if o > stand}, {o for o in others if o < stand}, around
        )
    ]
