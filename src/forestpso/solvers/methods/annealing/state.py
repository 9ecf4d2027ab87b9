"""What the annealing kernels read and keep."""

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.hooks import Workspace
from forestpso.solvers.engine.scorer import Tally
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.pinned import Pinned

MOST_SLOTS = 64
PROGRESS = np.dtype(
    [
        ("next_stand", np.int64),  # in `order`
        ("next_zone", np.int64),
        ("changed", np.int64),  # how many stands `changed` holds
        ("best_score", np.float64),
        ("best_violation", np.float64),
        ("regret", np.float64),  # these four are sums since the cooling last looked
        ("looked_at", np.float64),
        ("feasible", np.float64),
        ("pricings", np.float64),
    ]
)


class ChoiceGuide(Pinned):
    """By choice; shared between runs."""

    slot_bits: Array
    """Periods are sorted into slots, to find partners for exchanges. A choice has a bit for the
    slot of each of its clearcuts, or else the last bit."""
    slots: int
    usable: Array
    merit: Array
    """Its value, less what it costs its neighbours. It only decides what is proposed."""


class StepSettings(Pinned):
    """The settings at one point of the cooling, in typical stands and their values."""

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
    term_penalty: float
    zone_penalty: float
    """More linear penalty, for a zone of few stands."""
    threshold_accepting: bool


class RunState(Pinned):
    tables: Tables
    guide: ChoiceGuide
    work: Workspace
    plan: Array
    tally: Tally
    price: Array
    offset: Array
    """price / quadratic_penalty"""
    peak: Array
    """By zone: the level that stands in for its highest period."""
    order: Array
    """The movable stands, shuffled. A window of them is worked at a time, to stay in cache."""
    window: int
    proposal: Array
    """The choices worth trying, sorted by the slot their stand leaves and the one it enters."""
    first_proposal: Array
    unsorted: Array
    bucket: Array
    best: Array
    progress: Array
    """One record of PROGRESS."""
    changed: Array
    """The stands that differ from `best`, so that a new best costs no full copy."""
    is_changed: Array
