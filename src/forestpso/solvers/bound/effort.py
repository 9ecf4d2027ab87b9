"""How much work goes into tightening the bound."""

from typing import NamedTuple

from forestpso.config.schema import Config


class Effort(NamedTuple):
    """In seconds of an ordinary core. Work is counted, so the same effort gives the same bound."""

    openings: float = 0.2
    branching: float = 0.0


def effort_of_a_solve(config: Config, limit: float | None) -> Effort:
    least = Effort()
    if limit is None:
        return Effort(openings=2.0) if config.capabilities.needs_tight_bound else least
    openings = limit * (0.12 if config.constraints.green_up > 1 else 0.03)
    return Effort(max(openings, least.openings), config.capabilities.branching_share * limit)


def effort_of_a_bound(seconds_left: float) -> Effort:
    if seconds_left == float("inf"):
        return Effort(20.0, 5.0)
    return Effort(0.7 * seconds_left, 0.7 * seconds_left)
