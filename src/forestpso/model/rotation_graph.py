"""Which rotations can follow which: the network's nodes and arcs, before any amounts."""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from forestpso.base.errors import InputError, Message
from forestpso.config.schema import Config
from forestpso.model.choice_list import END
from forestpso.model.decisions import follows, outside_window
from forestpso.model.eligibility import regime_is_open
from forestpso.model.forest import ANY, NO_HARVEST, Array, Forest, Growth
from forestpso.model.memory import require_room
from forestpso.model.network import SHARED
from forestpso.model.ragged import expand, group_starts
from forestpso.model.retention import per_unit_of_scale
from forestpso.model.rotations import (
    Rotations,
    harvest_ages,
    may_clearcut,
    regrowth_terms,
    thinned_to,
)
from forestpso.model.rules import ROTATIONS
from forestpso.model.yields import AGE_NOISE

FREE = -1
"""In place of a row of the fixed decisions."""
LARGE_NETWORK = 2_000_000
"""A smaller one is counted even where that is needless, so that seeds keep their plans."""
ROTATIONS_PER_SECOND, LEAST_SECONDS = 2_500_000, 2.0
"""More than one core sets up, and the overrun that any start may take."""


class RotationGraph(NamedTuple):
    root: Array
    """By stand."""
    node_period: Array
    """By node, in the network's order; 0 for a root."""
    owner: Array
    tail: Array
    """By arc, sorted."""
    head: Array
    rotations: Rotations
    like_stand: Array
    """For an arc from a root, a stand that starts there."""


class _Clearcuts(NamedTuple):
    """Nodes, by all that decides what can follow them."""

    period: Array
    options: Array
    """A set of regrowth options."""
    harvests: Array
    """The final harvests so far; 0 where that decides nothing."""
    fixed: Array


def _limit_to_count(growth: Growth, config: Config) -> int:
    """Counting the harvests so far takes a copy of the network for each count."""
    horizon, apart = config.horizon, 1
    if horizon.rotations == "unlimited":
        return 0
    if horizon.rotations * horizon.periods**2 > LARGE_NETWORK:
        youngest = harvest_ages(growth, config)[0].min() - AGE_NOISE
        apart = max(math.ceil(youngest / horizon.period_length), 1)
    return horizon.rotations if horizon.rotations <= 1 + (horizon.periods - 1) // apart else 0


class _Builder:
    def __init__(self, forest: Forest, growth: Growth, config: Config) -> None:
        self.forest, self.growth, self.config = forest, growth, config
        self.yields, self.horizon = growth.yields, config.horizon
        self.most = _limit_to_count(growth, config)
        """The limit on final harvests; 0 where it cannot bind."""
        self.fixed_row = np.full(len(forest.stands), FREE)
        self.free_from = np.zeros(1, int)
        """By fixed row, and last for FREE: the rotation from which nothing is decided."""
        if forest.fixed is not None:
            self.fixed_row[forest.fixed.stand] = np.arange(len(forest.fixed.stand))
            is_open = (forest.fixed.option == ANY) & (forest.fixed.period == ANY)
            self.free_from = np.append((np.cumsum(~is_open[:, ::-1], axis=1) > 0).sum(axis=1), 0)
        self._list_option_sets()
        sizes = self.horizon.periods + 1, len(self.first_option), self.horizon.periods + 1
        self.key_shape = (*sizes, self.fixed_row.max() + 2)

    def _list_option_sets(self) -> None:
        """Classes that can be followed by the same things share a set, and so their nodes."""
        growth, classes = self.growth, len(self.yields.classes)
        owned = np.flatnonzero(growth.own_regrowth >= 0)
        source = np.append(growth.regrowth.source, growth.yield_class[owned])
        target = np.append(growth.regrowth.target, growth.own_regrowth[owned])
        terms = regrowth_terms(growth, self.config, source, target)
        options = list(zip(target.tolist(), *(part.tolist() for part in terms), strict=True))
        starts = group_starts(growth.regrowth.source, classes).tolist()
        listed = [tuple(options[starts[at] : starts[at + 1]]) for at in range(classes)]
        listed += [(option,) for option in options[starts[-1] :]]
        number = {options: at for at, options in enumerate(dict.fromkeys(listed))}
        sets = np.array([number[options] for options in listed])
        self.set_of_class, self.set_of_stand = sets[:classes], sets[growth.yield_class]
        self.set_of_stand[owned] = sets[classes:]
        self.first_option = np.cumsum([0, *map(len, number)])
        self.target, self.cost, self.delay = map(np.array, zip(*chain(*number), strict=True))

    def _with_harvests(self, started: Rotations, may_cut: Array) -> tuple[Array, Rotations]:
        """Each rotation with each final harvest that it may have, and then with none."""
        length, periods = self.horizon.period_length, self.horizon.periods
        least, most = (
            a[self.yields.curve_class[started.curve]]
            for a in harvest_ages(self.growth, self.config)
        )
        first = np.clip((started.birth + least) // length, started.after + 1, periods + 1)
        last = np.minimum((started.birth + np.minimum(most, 1e9)) // length + 2, periods)
        stop = np.where(may_cut, np.maximum(last + 1, first), first).astype(np.int64)
        require_room(float((stop - first + 1).sum()), 0, "rotations")
        at, period = expand(first.astype(np.int64), stop + 1)
        age, never = self.horizon.harvest_year(period) - started.birth[at], period == stop[at]
        kept = never | may_clearcut(
            self.growth, self.config, started.curve[at], age, started.is_regrowth[at]
        )
        harvest = np.where(never, NO_HARVEST, period)[kept]
        return at[kept], started.take(at[kept])._replace(harvest=harvest)

    def _as_decided(self, rotations: Rotations, fixed: Array, number: Array) -> Array:
        kept, asked = fixed == FREE, np.flatnonzero(fixed != FREE)
        if (decided := self.forest.fixed) is not None:
            own = rotations.curve[asked], rotations.harvest[asked]
            kept[asked] = follows(self.forest, decided, fixed[asked], number[asked], *own)
        return kept

    def _head_keys(self, rotations: Rotations, options: Array, count: Array, fixed: Array) -> Array:
        fixed = np.where(count + 1 < self.free_from[fixed], fixed, FREE)
        count = np.where((fixed != FREE) | (self.most > 0), count + 1, 0)
        cut, keys = rotations.harvest != NO_HARVEST, np.full(len(count), END)
        parts = self.horizon.periods - rotations.harvest, options, count, fixed + 1
        keys[cut] = np.ravel_multi_index(tuple(part[cut] for part in parts), self.key_shape)
        return keys

    def clearcuts_of(self, keys: Array) -> _Clearcuts:
        periods_left, options, count, fixed = np.unravel_index(keys, self.key_shape)
        return _Clearcuts(self.horizon.periods - periods_left, options, count, fixed - 1)

    def first_rotations(self, stands: Array) -> tuple[Array, Array, Rotations]:
        """Each arc's place in `stands`, the key of its head, and its rotation."""
        forest, growth = self.forest, self.growth
        assert forest.age is not None
        require_room(float(np.diff(self.yields.first_curve)[growth.yield_class[stands]].sum()), 0)
        root, curve = self.yields.curves_of(growth.yield_class[stands])
        stand = stands[root]
        kept = regime_is_open(growth, stand, curve, forest.age[stand])
        kept &= forest.harvestable[stand] | (curve == growth.current_curve[stand])
        root, curve, stand, none = root[kept], curve[kept], stand[kept], np.zeros(kept.sum(), int)
        started = Rotations(
            curve,
            forest.birth[stand],
            none,
            none,
            none,
            none,
            forest.cost_per_volume[stand],
            thinned_to(forest, growth)[stand],
            growth.is_regrowth[stand],
        )
        at, rotations = self._with_harvests(started, forest.harvestable[stand])
        stand, count = stand[at], none[at]
        kept = self._as_decided(rotations, self.fixed_row[stand], count)
        kept &= ~np.logical_or(*outside_window(forest, stand, rotations.harvest))
        heads = self._head_keys(rotations, self.set_of_stand[stand], count, self.fixed_row[stand])
        return root[at][kept], heads[kept], rotations.take(kept)

    def later_rotations(self, keys: Array) -> tuple[Array, Array, Rotations]:
        """The keys of each arc's tail and head, and its rotation."""
        nodes = self.clearcuts_of(keys)
        node, option = expand(
            self.first_option[nodes.options], self.first_option[nodes.options + 1]
        )
        at, curve = self.yields.curves_of(self.target[option])
        node, option = node[at], option[at]
        goes_on = (self.most == 0) | (nodes.harvests[node] < self.most)
        kept = goes_on | (curve == self.yields.unthinned[self.target[option]])
        node, option, curve, none = node[kept], option[kept], curve[kept], np.zeros(kept.sum(), int)
        after, delay = nodes.period[node], self.delay[option]
        birth = self.horizon.harvest_year(after) + delay
        started = Rotations(
            curve, birth, after, none, self.cost[option], delay, none, none - 1, after > 0
        )
        at, rotations = self._with_harvests(started, goes_on[kept])
        node = node[at]
        kept = self._as_decided(rotations, nodes.fixed[node], nodes.harvests[node])
        options = self.set_of_class[self.yields.curve_class[rotations.curve]]
        heads = self._head_keys(rotations, options, nodes.harvests[node], nodes.fixed[node])
        return keys[node][kept], heads[kept], rotations.take(kept)


def _leads_to_an_end(tail: Array, head: Array) -> Array:
    """A clearcut that is left to the solver may come too late for one that is decided."""
    kept = np.ones(len(tail), bool)
    while (stranded := kept & (head != END) & ~np.isin(head, tail[kept])).any():
        kept &= ~stranded
    return kept


def _require_time(rotations: int, limit: int, seconds: float) -> None:
    if rotations > ROTATIONS_PER_SECOND * max(seconds, LEAST_SECONDS):
        text = (
            f"{ROTATIONS}: counting up to {limit} harvests gives over {rotations:,} possible "
            f"rotations, too many to set up within the time limit of {seconds:g} s; write "
            "unlimited, which needs no count, or give fewer periods or a longer time limit"
        )
        raise InputError(Message(text, "too_large", key=ROTATIONS))


def rotation_graph(
    forest: Forest, growth: Growth, config: Config, seconds: float | None
) -> RotationGraph:
    assert forest.age is not None
    builder = _Builder(forest, growth, config)
    starts = growth.yield_class, forest.age, growth.own_curve, growth.own_regrowth
    decided = builder.fixed_row, *([] if forest.window is None else [forest.window])
    likeness = np.column_stack([*starts, forest.harvestable, forest.cost_per_volume, *decided])
    rarer = [
        forest.regrowth_wait,
        growth.thinned_to,
        1 * growth.is_regrowth,
        *per_unit_of_scale(forest),
    ]
    retained = growth.retained_class, forest.retained_birth
    rarer += [np.where(forest.retention, part, 0) for part in retained]
    likeness = np.column_stack([likeness, *filter(np.ptp, rarer)])
    _, stands, root = np.unique(likeness, axis=0, return_index=True, return_inverse=True)
    pieces, keys = [builder.first_rotations(stands)], np.zeros(0, np.int64)
    while len(new := np.setdiff1d(pieces[-1][1], np.append(keys, END))):
        keys = np.union1d(keys, new)
        pieces.append(builder.later_rotations(new))
        require_room(float(sum(len(piece[0]) for piece in pieces)), 0, "rotations")
        if seconds is not None and builder.most > 1:
            _require_time(sum(len(piece[0]) for piece in pieces[1:]), builder.most, seconds)

    # Until the nodes are numbered, roots count down from below END.
    tail = np.concatenate([-2 - pieces[0][0], *(piece[0] for piece in pieces[1:])])
    head = np.concatenate([piece[1] for piece in pieces])
    kept = _leads_to_an_end(tail, head) if forest.fixed is not None else np.ones(len(tail), bool)
    keys = np.unique(tail[kept & (tail >= 0)])
    tail = np.where(tail < 0, len(keys) - 2 - tail, np.searchsorted(keys, tail))
    order = np.flatnonzero(kept)[np.argsort(tail[kept], kind="stable")]
    rotations = Rotations(*map(np.concatenate, zip(*(piece[2] for piece in pieces), strict=True)))
    nodes = builder.clearcuts_of(keys)
    owners = np.append([] if forest.fixed is None else forest.fixed.stand, SHARED).astype(np.int64)
    return RotationGraph(
        root=root + len(keys),
        node_period=np.append(nodes.period, np.zeros(len(stands), int)),
        owner=np.append(owners[nodes.fixed], np.full(len(stands), SHARED)),
        tail=tail[order],
        head=np.where(head == END, END, np.searchsorted(keys, head))[order],
        rotations=rotations.take(order),
        like_stand=stands[np.maximum(tail[order] - len(keys), 0)],
    )
