"""Finding a front: its two ends, then rounds of points between those that are known."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from forestpso.base.errors import as_message
from forestpso.model.audit import audit
from forestpso.model.forest import Array, Decisions
from forestpso.planning.case import Case
from forestpso.planning.result import Result
from forestpso.planning.solving import available_cores, read_start, solve_case
from forestpso.planning.tradeoffs.axes import Axes
from forestpso.planning.tradeoffs.front import SAME_AMOUNT, Front, Point
from forestpso.planning.tradeoffs.placing import next_levels
from forestpso.planning.tradeoffs.ties import with_free_gains
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.kernels.compiling import compiling_off_the_clock

RESERVE_IN_ROUNDS = 0.15
"""Time kept for the files, and for a point that turns out to be dominated."""
LEAST_SECONDS = 0.05
SOLVES_PER_POINT = 4
FLAT = 1e-6
_NO_SURPRISE = ("empty_plan", "not_improved")
"""The far end may cut nothing, and each point starts from a good plan."""


def _loses_by_chance(far: Point, top: Point) -> bool:
    """Whether the two ends have one bound, and differ by less than the search misses it by."""
    if top.bound is None or far.bound is None or far.amount <= top.amount:
        return False
    is_flat = abs(top.bound - far.bound) <= FLAT * abs(top.bound)
    return is_flat and top.score - far.score < top.bound - top.score


class Tracer:
    def __init__(
        self, axes: Axes, front: Front, stop: Stop, jobs: int | None, keep: Callable[[Front], None]
    ) -> None:
        """`keep` is called, on this thread, whenever the front has changed."""
        self.axes, self.front, self.stop, self.keep = axes, front, stop, keep
        self.cores = axes.case.config.threads or available_cores()
        self.jobs = jobs or self.cores
        self.failure: Result | None = None
        """The solve that found no plan at all."""
        self.start, self.warnings = read_start(axes.case)
        self.out_of_time = False
        """Whether the time limit left points unplaced."""
        self._threads = self.cores

    def _solve(
        self,
        case: Case,
        stop: Stop,
        start: Decisions | None,
        prices: Array | None = None,
        explain: bool = False,
    ) -> Result:
        seconds = None if stop.remaining == math.inf else max(stop.remaining, LEAST_SECONDS)
        config = case.config.model_copy(update={"time_limit": seconds})
        if not config.capabilities.takes_start:
            start = case.forest.start
        running = replace(case, config=config.model_copy(update={"threads": self._threads}))
        result = solve_case(
            running, stop.afresh(math.inf), start=start, prices=prices, explain=explain
        )
        return replace(result, case=replace(case, config=config))

    def _point(self, result: Result, level: float) -> Point:
        assert result.audit
        axes, sign = self.axes, self.axes.objective_sign
        has_price = result.duals is not None and result.case.problem.is_linear
        return Point(
            amount=axes.amount_of(result.audit),
            score=sign * result.audit.objective,
            bound=None if result.bound is None else sign * result.bound,
            price=float(result.duals[axes.row]) if has_price and result.duals is not None else None,
            level=level,
            plan=result.audit.schedules.choices,
            warnings=[
                text for text in result.warnings if as_message(text).code not in _NO_SURPRISE
            ],
            result=result,
            duals=result.duals,
        )

    def _at_level(self, level: float, near: Point | Decisions, stop: Stop) -> Point | None:
        start, prices = (near.plan, near.duals) if isinstance(near, Point) else (near, None)
        result = self._solve(self.axes.at_level(level), stop, start, prices)
        return self._point(result, level) if result.audit else None

    def _break_ties(self, point: Point, stop: Stop) -> Point:
        """Of the plans with a proven score, the one with the most amount."""
        far, level = self.front.points[-1], point.level
        step = max(self.front.step, SAME_AMOUNT * abs(point.amount))
        if point.is_tied_with(far.score):
            return replace(far, level=level)
        ceiling, is_next = far.amount, True
        while point.is_proven and point.amount + step < ceiling and not stop.reached:
            asked = point.amount + step if is_next else (point.amount + ceiling) / 2
            found = self._at_level(asked, far, stop)
            if found and point.is_tied_with(found.score) and found.amount > point.amount:
                point, is_next = found, not is_next
            else:
                ceiling, is_next = asked, True
        return replace(point, level=level)

    def _between(self, level: float, near: Point, stop: Stop) -> Point:
        found = self._at_level(level, near, stop)
        return self._break_ties(found, stop) if found else replace(near, level=level)

    def _best_score(self, start: Decisions | None, stop: Stop) -> Point | None:
        axes, case = self.axes, self.axes.for_the_best_score
        result = self._solve(case, stop, start, explain=True)
        if not result.audit:
            self.failure = result
            return None
        result = with_free_gains(axes, result, self.stop)
        assert result.audit
        case = axes.at_level(amount := axes.amount_of(result.audit))
        config = case.config.model_copy(update={"time_limit": result.case.config.time_limit})
        audited = audit(case.forest, config, result.audit.schedules.choices)
        duals = None if result.duals is None else np.insert(result.duals, axes.row, 0.0)
        result = replace(result, case=replace(case, config=config), audit=audited, duals=duals)
        return self._point(result, amount)

    def _most_amount(self, start: Decisions | None, stop: Stop) -> Point | None:
        first_half = stop.within(stop.remaining / 2)
        if (most := self._solve(self.axes.for_the_most_amount, first_half, start).audit) is None:
            return None
        return self._at_level(self.axes.amount_of(most), most.schedules.choices, stop)

    def _seconds_each(self, solves: int) -> float:
        return self.stop.remaining / (math.ceil(solves / self.jobs) + RESERVE_IN_ROUNDS)

    def _run(
        self,
        tasks: list[Callable[[Stop], Point | None]],
        seconds: float,
        take: Callable[[Point | None], None],
    ) -> None:
        """They are taken in their own order, so that a seed gives one front on any cores."""
        self._threads = max(self.cores // min(self.jobs, len(tasks)), 1)

        def perform(task: Callable[[Stop], Point | None]) -> tuple[Point | None, bool]:
            found = None if self.stop.interrupted else task(self.stop.within(seconds))
            return found, self.stop.interrupted

        with ThreadPoolExecutor(self.jobs) as pool:
            try:
                for found, was_cut_short in pool.map(perform, tasks):
                    if not was_cut_short:
                        take(found)
            except BaseException:
                self.stop.interrupt()  # or leaving the pool would wait for every solve
                raise

    def _add(self, point: Point | None) -> None:
        if point:
            self.front.add(point)
            self.keep(self.front)

    def _find_ends(self, wanted: int) -> None:
        ends: list[Point | None] = []
        seconds, earlier = self._seconds_each(wanted), list(self.front.points)

        def take(end: Point | None) -> None:
            ends.append(end)
            self._add(end)

        solves = [partial(end, self.start) for end in (self._best_score, self._most_amount)]
        self._run(list(solves), seconds, take)
        if len(ends) < 2:
            return
        top, far = ends  # where one has found no plan, it starts again from the other's
        top = top or (far and self._best_score(far.plan, self.stop.within(seconds / 2)))
        if top is None:
            return
        self.failure = None
        far = far or self._most_amount(top.plan, self.stop.within(seconds / 2)) or top
        self.front.points = earlier
        self.front.add(far)
        top = self._break_ties(top, self.stop.within(seconds / 2))
        self.front.has_ends = not self.stop.interrupted
        self._add(far if _loses_by_chance(far, top) else top)

    def _loosest(self, count: int) -> list[Point]:
        unproven = [p for p in self.front.points if p.bound is not None and not p.is_proven]
        return sorted(unproven, key=lambda point: point.score - (point.bound or 0))[:count]

    def trace(self, wanted: int) -> None:
        with compiling_off_the_clock(self.stop, lambda: None):
            self.axes.case.require_start()
            if self.front.has_ends and not next_levels(self.front, wanted):
                self.warnings.append(
                    "the folder already holds this curve, so nothing was solved; to trace it "
                    "afresh, choose another --out"
                )
            if not self.front.has_ends:
                self._find_ends(wanted)
            solves = 0
            while self.front.has_ends and solves < SOLVES_PER_POINT * wanted:
                levels = next_levels(self.front, wanted)
                seconds = self._seconds_each(max(wanted - len(self.front.points), 1))
                if not levels or self.stop.interrupted:
                    break
                if solves and self.stop.reached:
                    self.out_of_time = True
                    self.warnings.append(
                        f"time ran out at {len(self.front.points)} of {wanted} points; the same "
                        "command adds more"
                    )
                    break
                nearest = [self.front.points[self.front.at_or_above(level)] for level in levels]
                tasks = [
                    partial(self._between, *pair) for pair in zip(levels, nearest, strict=True)
                ]
                if self.stop.limit is not None:  # a core that is left over tries a point again
                    spare = self._loosest(-len(tasks) % self.jobs)
                    tasks += [partial(self._between, point.amount, point) for point in spare]
                self._run(list(tasks), seconds, self._add)
                solves += len(levels)
