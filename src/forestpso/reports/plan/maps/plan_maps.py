"""The plans of one page's map. `maps.html` sets them, and its scripts draw them."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import shapely

from forestpso.reports.periods import Timeline, span_of_years
from forestpso.reports.plan.focus import Focus
from forestpso.reports.plan.maps.colourings import LAND_COLOURS, colourings_of
from forestpso.reports.plan.maps.outlines import Outlines, outlines_of, svg_paths
from forestpso.reports.plan.tables import date_heading, readable_schedule
from forestpso.reports.plan.violation_places import violation_places
from forestpso.reports.wording import map_rules_note
from forestpso.results.solve_view import SolveView
from forestpso.results.zoning import Zoning


def _have_same_polygons(first: SolveView, second: SolveView) -> bool:
    if first.stands != second.stands:
        return False
    return first is second or bool(shapely.equals_identical(first.polygons, second.polygons).all())


def _forest_data(view: SolveView, outlines: Outlines) -> dict[str, Any]:
    x, y, room = outlines.name_places.T
    return {
        "names": view.stands,
        "paths": svg_paths(outlines),
        "namePlaces": np.column_stack([x, outlines.height - y, room]).tolist(),
        "size": [outlines.width, outlines.height],
        "metresPerStep": outlines.metres_per_step,
        "hasCrs": view.has_crs,
        "wantsMiles": view.config.units.area.lower().startswith(("ac", "mi", "ft")),
    }


def _plan_data(view: SolveView, zoning: Zoning | None) -> dict[str, Any]:
    places, horizon = violation_places(view), view.config.horizon
    # The history gives the dates of the cuts.
    dates = date_heading("Clearcut", horizon), date_heading("Thinned", horizon)
    columns = readable_schedule(view, places, zoning).columns[1:]
    return {
        "details": [[one.heading, one.texts] for one in columns if one.name not in dates],
        "land": [
            {"label": kind, "colour": colour, "stands": stands}
            for kind, colour in LAND_COLOURS.items()
            if (stands := [row for row, own in enumerate(view.land) if own == kind])
        ],
        "lastSpatialPeriod": view.config.spatial_periods,
        "mapRulesNote": map_rules_note(view.config, horizon.periods),
        "clearcuts": view.clearcuts,
        "thinnings": view.thinnings,
        "greenUp": view.config.constraints.green_up,
        "openUntil": view.open_until,
        "blocks": [(one.number, one.period, one.area, one.stands) for one in view.blocks or []],
        "clearcutDates": [
            span_of_years(horizon, range(at, at + 1)) for at in range(horizon.periods + 1)
        ],
        "areaUnit": view.config.units.area,
        "standsAtFault": [
            sorted(places.stands_at(period)) for period in range(view.config.horizon.periods + 1)
        ],
        "rulesBrokenIn": places.of_period,
    }


class PlanMaps:
    """Any plans, of one forest or of several. Those that share their polygons store them once."""

    def __init__(self, views: Sequence[SolveView], focus: Focus | None = None) -> None:
        self.views, self.zoning = views, focus.zoning if focus else None
        self.timeline = Timeline([view.config.horizon for view in views])
        self.colourings = colourings_of(views, self.timeline, focus)
        self.forests: list[tuple[SolveView, Outlines]] = []
        self.forest_of = [self._forest_number(view) for view in views]

    def _forest_number(self, view: SolveView) -> int | None:
        if view.polygons is None:
            return None
        for at, (known, _) in enumerate(self.forests):
            if _have_same_polygons(known, view):
                return at
        self.forests.append((view, outlines_of(view.polygons)))
        return len(self.forests) - 1

    def page_data(
        self, names: Sequence[str] = (), changed: Sequence[Collection[str]] = ()
    ) -> dict[str, Any] | None:
        """None without polygons. Given each plan's changed stands, the others can be faded."""
        if not self.forests:
            return None
        plans = []
        for at, (view, forest) in enumerate(zip(self.views, self.forest_of, strict=True)):
            plan: dict[str, Any] = {"name": names[at] if names else "", "forest": forest}
            if view.is_relaxed:
                plan["note"] = "A relaxation splits its stands, so it has no map."
            elif forest is None:
                plan["note"] = "Its stands have no polygons." if view.stands else "It has no plan."
            else:
                plan |= _plan_data(view, self.zoning) | {"periodAt": self.timeline.periods(at)}
                if changed:
                    plan["changed"] = [int(name in changed[at]) for name in view.stands]
            plans.append(plan)
        steps = range(1, len(self.timeline) + 1)
        return {
            "forests": [_forest_data(*forest) for forest in self.forests],
            "plans": plans,
            "colourings": [vars(colouring) for colouring in self.colourings],
            "stepNames": ["Whole plan", *map(self.timeline.name, steps)],
            "hasChanges": any(changed),
        }
