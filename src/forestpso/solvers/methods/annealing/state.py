"""What the annealing kernels read and keep."""

from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.kernels.spatial import Walk
from forestpso.solvers.kernels.tally import Tally

MOST_SLOTS = 64
PROGRESS = np.dtype(
    [
        ("next_stand", np.int64),  # in `order`
        ("next_zone", np.int64),
        ("changed", np.int64),  # how many stands `changed` holds
        ("shortfall", np.float64),  # of the plan's undersize blocks
    ]
)


class ChoiceGuide(NamedTuple):
    """By choice; shared between runs."""

    slot_bits: Array
    """Periods are sorted into slots, to find partners for exchanges. A choice has a bit for the
    slot of each of its clearcuts, or else the last bit."""
    slots: int
    usable: Array
    merit: Array
    """Its value, less what its openings cost the neighbours. It only decides what is proposed."""


class StepSettings(NamedTuple):
    """The settings at one point of the schedule, in typical stands and their values."""

    temperature: float
    quadratic_penalty: float
    """A row costs this / 2 × max(0, excess + price / this)²."""
    linear_penalty: float
    """And this much more for each unit past its limit."""
    price_step: float
    broken_share: float
    """A row's price settles where it is broken this share of the time."""
    proposal_range: float
    """Choices this far below a stand's present one, at the current prices, are still proposed."""
    push_share: float
    block_penalty: float
    zone_penalty: float
    """More linear penalty, for a zone of few stands."""
    threshold_accepting: bool


class Proposals(NamedTuple):
    """The choices worth trying, sorted by the slot their stand leaves and the one it enters."""

    choice: Array
    first: Array
    unsorted: Array
    bucket: Array


class ZonePrices(NamedTuple):
    price: Array
    peak: Array
    """By zone: the level that stands in for its highest period."""


class RunState(NamedTuple):
    plan: Array
    tally: Tally
    price: Array
    offset: Array
    """price / quadratic_penalty, in float32."""
    gradient: Array
    zones: ZonePrices
    """None where the tables have no zone rules."""
    order: Array
    """The movable stands, shuffled. A window of them is worked at a time, to stay in cache."""
    window: int
    proposals: Proposals
    by_period: Array
    """Under a minimum block, [stand, period]: its best choice that cuts then, and last never."""
    worth: Array
    """With it, by choice: the priced value when its stand was last looked at."""
    best: Array
    best_standing: Array
    """One record of STANDING."""
    progress: Array
    """One record of PROGRESS."""
    changed: Array
    """The stands that differ from `best`, so that a new best costs no full copy."""
    is_changed: Array
    left: Array
    entered: Array
    walk: Walk
    rng: Array
