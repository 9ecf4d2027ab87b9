"""Settings whose order the gaps leave open."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from forestpso.base.errors import listing
from forestpso.config.schema import Config
from forestpso.planning.gaps import Interval, difference, optimum_interval


class Searched(NamedTuple):
    name: str
    config: Config
    objective: float | None
    bound: float | None


def _optimum(runs: Sequence[Searched]) -> Interval:
    maximises = runs[0].config.objective.maximises
    spans = [optimum_interval(run.objective, run.bound, maximises) for run in runs]
    most = min(span.most for span in spans)
    return Interval(min(max(span.least for span in spans), most), most)


def undecided_warnings(runs: Iterable[Searched]) -> list[str]:
    """Runs of one problem share their best plan and bound, whatever their methods."""
    by_aim: dict[str, dict[str, list[Searched]]] = {}
    for run in (run for run in runs if run.objective is not None):
        problem = run.config.model_dump_json(include=run.config.problem_keys)
        aim = run.config.model_dump_json(include={"objective", "units"})
        by_aim.setdefault(aim, {}).setdefault(problem, []).append(run)
    pairs = []
    for problems in by_aim.values():
        # If any two overlap, so do two that are next to each other in this order.
        ranked = sorted((_optimum(own), own[0].name) for own in problems.values())
        pairs += [
            f"{name} and {other}"
            for (first, name), (second, other) in pairwise(ranked)
            if name != other and difference(first, second).has_open_sign
        ]
    text = (
        f"undecided between {listing(pairs, 5)}: the difference is inside the gaps, so it may come "
        "from the search and not from the data, prices or rules"
    )
    return [text] * bool(pairs)
