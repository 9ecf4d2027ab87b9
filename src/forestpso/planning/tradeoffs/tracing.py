"""Finding a front: its two ends, then rounds of points between those that are known."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from forestpso.model.audit import audit
from forestpso.model.forest import Array, Choices
from forestpso.planning.case import Case
from forestpso.planning.result import Result
from forestpso.planning.solving import available_cores, read_start, solve_case
from forestpso.planning.tradeoffs.axes import Axes
from forestpso.planning.tradeoffs.front import SAME_AMOUNT, Front, Point
from forestpso.planning.tradeoffs.placing import next_levels
from forestpso.planning.tradeoffs.ties import with_free_gains
from forestpso.solvers.compiling import compiling_off_the_clock
from forestpso.solvers.stopping import Stop

RESERVE_IN_ROUNDS = 0.15
"""Time kept for the files, and for a point that turns out to be dominated."""
LEAST_SECONDS = 0.05
SOLVES_PER_POINT = 4
FLAT = 1e-6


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
        self._threads = self.cores

    def _solve(
        self,
        case: Case,
        stop: Stop,
        start: Choices | None,
        prices: Array | None = None,
        explain: bool = False,
    ) -> Result:
        seconds = None if stop.remaining == math.inf else max(stop.remaining, LEAST_SECONDS)
        config = case.config.model_copy(update={"time_limit": seconds})
        if config.method == "random":
            start = case.forest.start
        running = replace(case, config=config.model_copy(update={"threads": self._threads}))
        result = solve_case(
            running, stop.afresh(math.inf), start=start, prices=prices, explain=explain
        )
        return replace(result, case=replace(case, config=config))

    def _point(self, result: Result, level: float) -> Point:
        assert result.audit
        axes, sign = self.axes, self.axes.objective_sign
        has_price = result.duals is not None and result.case.problem.maximises
        return Point(
            amount=axes.amount_of(result.audit),
            score=sign * result.audit.objective,
            bound=None if result.bound is None else sign * result.bound,
            price=float(result.duals[axes.row]) if has_price and result.duals is not None else None,
            level=level,
            plan=result.audit.schedules.choices,
            result=result,
            duals=result.duals,
        )

    def _at_level(self, level: float, near: Point | Choices, stop: Stop) -> Point | None:
        start, prices = (near.plan, near.duals) if isinstance(near, Point) else (near, None)
        result = self._solve(self.axes.at_level(level), stop, start, prices)
        return self._point(result, level) if result.audit else None

    def _untied(self, point: Point, stop: Stop) -> Point:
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
        return self._untied(found, stop) if found else replace(near, level=level)

    def _best_score(self, stop: Stop) -> Point | None:
        axes, case = self.axes, self.axes.for_the_best_score
        result = self._solve(case, stop, read_start(case)[0], explain=True)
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

    def _most_amount(self, start: Choices | None, stop: Stop) -> Point | None:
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
        seconds, start = self._seconds_each(wanted), read_start(self.axes.case)[0]
        self._run([self._best_score, partial(self._most_amount, start)], seconds, ends.append)
        if len(ends) < 2 or (top := ends[0]) is None:
            return
        far = ends[1] or self._most_amount(top.plan, self.stop.within(seconds / 2)) or top
        self.front.points = []
        self.front.add(far)
        top = self._untied(top, self.stop.within(seconds / 2))
        bounds = [bound for bound in (top.bound, far.bound) if bound is not None]
        # Where the bound falls no lower at the far end, any loss there is the search's own.
        is_flat = len(bounds) == 2 and bounds[0] - bounds[1] <= FLAT * abs(bounds[0])
        if not self.stop.interrupted:
            self.front.has_ends = True
            self._add(far if is_flat and not far.is_proven and far.amount > top.amount else top)

    def _loosest(self, count: int) -> list[Point]:
        unproven = [p for p in self.front.points if p.bound is not None and not p.is_proven]
        return sorted(unproven, key=lambda point: point.score - (point.bound or 0))[:count]

    def trace(self, wanted: int) -> None:
        with compiling_off_the_clock(self.stop, lambda: None):
            self.axes.case.require_start()
            if not self.front.has_ends:
                self._find_ends(wanted)
            solves = 0
            while self.front.has_ends and solves < SOLVES_PER_POINT * wanted:
                levels = next_levels(self.front, wanted)
                seconds = self._seconds_each(max(wanted - len(self.front.points), 1))
                if not levels or self.stop.interrupted or (solves and self.stop.reached):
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
