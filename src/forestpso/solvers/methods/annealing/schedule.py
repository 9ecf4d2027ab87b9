"""How the search cools. The values were fitted on generated forests of 100 and 1,000 stands."""

from typing import NamedTuple

import numpy as np

from forestpso.model.problem import Problem
from forestpso.solvers.methods.annealing.state import StepSettings

SMALL_STANDS, LARGE_STANDS = 150, 1000
STANDS_FOR_GENTLE_URGENCY = 300


class Schedule(NamedTuple):
    """The fields of a StepSettings at the start and at the end, with geometric steps between."""

    temperature: tuple[float, float]
    quadratic_penalty: tuple[float, float]
    linear_penalty: tuple[float, float]
    price_step: tuple[float, float]
    broken_share: tuple[float, float]
    proposal_range: tuple[float, float]
    push_share: tuple[float, float]

    def at(self, phase: float) -> list[float]:
        return [first * (last / first) ** phase for first, last in self]


SMALL = Schedule(
    temperature=(8e-3, 1.5e-4),
    quadratic_penalty=(3e-3, 19.0),
    linear_penalty=(1.3e-3, 0.024),
    price_step=(9e-4, 7e-4),
    broken_share=(0.24, 0.12),
    proposal_range=(0.03, 0.8),
    push_share=(0.09, 0.09),
)
LARGE = Schedule(
    temperature=(4e-3, 2.7e-5),
    quadratic_penalty=(9e-3, 8.0),
    linear_penalty=(1.4e-3, 6e-3),
    price_step=(1e-5, 9e-5),
    broken_share=(0.36, 0.11),
    proposal_range=(3.3e-3, 0.1),
    push_share=(0.04, 0.04),
)
FAST_PRICES = Schedule(
    temperature=(0.011, 8e-6),
    quadratic_penalty=(0.026, 65.0),
    linear_penalty=(2.5e-4, 0.012),
    price_step=(0.017, 0.015),
    broken_share=(0.9, 0.13),
    proposal_range=(0.05, 7.5),
    push_share=(0.02, 0.02),
)
"""Better where each period is tied to the one before, and surer to find a plan when few exist."""
TARGET = Schedule(
    temperature=(1.4, 6e-4),
    quadratic_penalty=(0.04, 3.0),
    linear_penalty=(5e-4, 0.022),
    price_step=(2e-3, 1.6e-4),
    broken_share=(0.11, 0.1),
    proposal_range=(0.55, 0.35),
    push_share=(0.5, 0.5),
)
"""A target volume has no duals to level the choices, so its search starts much hotter."""
CROWDED = Schedule(
    temperature=(0.012, 3e-4),
    quadratic_penalty=(3e-3, 1.0),
    linear_penalty=(1.4e-3, 6e-3),
    price_step=(1e-5, 9e-5),
    broken_share=(0.36, 0.11),
    proposal_range=(3.3e-3, 0.1),
    push_share=(0.15, 0.15),
)
"""In place of LARGE where neighbours cost each other much."""
CROWDING = (0.002, 0.008)
"""What openings cost a stand, in typical stands' values, where that begins and where it is so."""
BLOCKS = Schedule(
    temperature=(0.02, 8e-4),
    quadratic_penalty=(2e-3, 0.3),
    linear_penalty=(1.4e-3, 6e-3),
    price_step=(3e-5, 1e-4),
    broken_share=(0.36, 0.11),
    proposal_range=(0.08, 0.08),
    push_share=(0.02, 0.02),
)
"""In place of LARGE under a minimum block: whole blocks move, so the rows must give more."""
SMALL_BLOCKS = SMALL._replace(temperature=(0.04, 2e-3), proposal_range=(0.3, 0.8))
FEW_CHANGES = Schedule(
    temperature=(8e-3, 1.5e-3),
    quadratic_penalty=(0.6, 15.0),
    linear_penalty=(0.07, 3.0),
    price_step=(3e-3, 2e-3),
    broken_share=(0.3, 0.3),
    proposal_range=(0.08, 0.35),
    push_share=(0.03, 0.03),
)
"""Under a tight limit on changes. A search that spent them on value would have none left to meet
the other rules with, so those are stiff from the start, and it is the limit that gives."""
MENDING = Schedule(
    temperature=(0.05, 0.02),
    quadratic_penalty=(30.0, 30.0),
    linear_penalty=(3.0, 3.0),
    price_step=(0.01, 0.01),
    broken_share=(0.3, 0.3),
    proposal_range=(0.3, 0.3),
    push_share=(0.02, 0.02),
)
MENDING_PHASE = 0.6
"""From here, MENDING takes its place until a plan is found."""
FEW_AND_MANY_CHANGES, SMALL_FOREST_FEWNESS = (50, 300), 0.5
CHANGES_PER_UNIT = 32
"""Under such a limit, this many changes too many count as much as one stand past another limit."""
BLOCK_PENALTY, ZONE_PENALTY = (0.3, 8.0), (0.3, 30.0)


def _largeness(problem: Problem) -> float:
    sizes = np.log([SMALL_STANDS, LARGE_STANDS])
    return float(np.interp(np.log(problem.stands), sizes, [0, 1]))


def fewness_of_changes(problem: Problem) -> float:
    """From 1 under a tight limit on changes, to 0 under a loose one or none."""
    if (row := problem.changes_row) is None or row.constant >= problem.stands:
        return 0.0
    fewness = np.interp(np.log(max(row.constant, 1)), np.log(FEW_AND_MANY_CHANGES), [1, 0])
    # A small forest finds its way back to the start anyway, and stiff rules would trap it.
    return float(fewness) * min(SMALL_FOREST_FEWNESS + 2 * _largeness(problem), 1.0)


def _blend(first: list[float], second: list[float], share: float) -> list[float]:
    return [one ** (1 - share) * other**share for one, other in zip(first, second, strict=True)]


def usual_price_speed(problem: Problem) -> float:
    chained = any(row.is_chained for row in problem.rows.rows)
    return 1 - _largeness(problem) if chained and problem.maximises else 0.0


def settings_at(
    problem: Problem,
    crowding: float,
    phase: float,
    price_speed: float,
    threshold: bool,
    has_plan: bool,
) -> StepSettings:
    """`price_speed` runs from 0, for steady prices, to 1, for prices that swing."""
    if problem.maximises:
        large = _blend(
            LARGE.at(phase), CROWDED.at(phase), float(np.interp(crowding, CROWDING, [0, 1]))
        )
        values = _blend(SMALL.at(phase), large, _largeness(problem))
        if problem.minimum_block is not None:
            values = _blend(SMALL_BLOCKS.at(phase), BLOCKS.at(phase), _largeness(problem))
        values = _blend(values, FAST_PRICES.at(phase), price_speed)
        if fewness := fewness_of_changes(problem):
            own = FEW_CHANGES if has_plan or phase < MENDING_PHASE else MENDING
            values = _blend(values, own.at(phase), fewness)
    else:
        values = TARGET.at(phase)
    rising = (first * (last / first) ** phase for first, last in (BLOCK_PENALTY, ZONE_PENALTY))
    step = StepSettings._make([*values, *rising, threshold])
    if not has_plan and phase > _overdue_phase(problem) and fewness_of_changes(problem) < 1:
        step = _urgent(problem, step)
    return step if problem.limits_openings else step._replace(push_share=0.0)


def _overdue_phase(problem: Problem) -> float:
    """By now a search has usually found a plan. A large one keeps all its rules only at the end."""
    return 0.85 + 0.12 * _largeness(problem)


def _urgent(problem: Problem, step: StepSettings) -> StepSettings:
    """For a search that is nearly cold and still has no plan: let the prices shake it loose."""
    if problem.stands >= STANDS_FOR_GENTLE_URGENCY:
        # It is near to a plan, but keeps all rows at once only if each is seldom broken.
        linear = max(step.linear_penalty, 1.0)
        return step._replace(
            linear_penalty=linear, price_step=0.01, proposal_range=1.0, broken_share=0.02
        )
    return step._replace(
        price_step=FAST_PRICES.price_step[1], proposal_range=FAST_PRICES.proposal_range[1]
    )


def chains_per_choice(problem: Problem) -> float:
    """How long a list of proposals is used before it is drawn again."""
    return 0.8 - 0.4 * _largeness(problem)
