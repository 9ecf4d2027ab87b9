"""What stands in the forest through time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from forestpso.config.horizon import Horizon
from forestpso.planning.description import age_class_edges
from forestpso.reports.plan.age_classes import ages_and_areas, areas_by_age
from forestpso.reports.render import style
from forestpso.reports.render.period_axes import years_label
from forestpso.reports.render.style import Chart, legend_above, new_axes
from forestpso.results.solve_view import SolveView


def _period_ends(horizon: Horizon) -> list[int]:
    """The start of the plan, and the end of each period, on an axis of years."""
    return [
        (horizon.start_year or 0) + at * horizon.period_length for at in range(horizon.periods + 1)
    ]


def _years_axes(horizon: Horizon, label: str) -> tuple[Figure, Axes]:
    figure, axes = new_axes(years_label(horizon.start_year is not None), label)
    style.whole_ticks(axes)
    axes.locator_params(axis="x", nbins=6)
    return figure, axes


def standing_chart(view: SolveView) -> Chart:
    horizon, standing = view.config.horizon, np.array(view.standing_volumes, float)
    figure, axes = _years_axes(horizon, f"Standing volume ({view.config.units.volume})")
    ends = _period_ends(horizon)
    axes.plot(ends, standing, color=style.GREEN, marker=".", label="plan")
    axes.fill_between(ends, standing, color=style.GREEN, alpha=0.15, linewidth=0)
    share = view.config.constraints.ending_inventory
    if share is not None and not np.isnan(standing[0]):
        least = share * standing[0]
        axes.axhline(least, color=style.INK, linestyle="--", label="least allowed at the end")
    axes.set_ylim(bottom=0)
    legend_above(figure)
    caption = "At the end of each period, after its cuts."
    return Chart("plan-standing", "Standing volume through time", figure, caption)


def age_history_chart(view: SolveView) -> Chart:
    horizon, areas = view.config.horizon, areas_by_age(view)
    figure, axes = _years_axes(horizon, f"Area ({view.config.units.area})")
    layers = axes.stackplot(
        _period_ends(horizon),
        *areas.values(),
        colors=style.colour_ramp(len(areas), 1, 0),
        step="mid",
        edgecolor="white",
        linewidth=0.4,
    )
    axes.margins(0)
    axes.grid(False)
    figure.legend(layers[::-1], list(areas)[::-1], title="Age (years)", loc="outside right center")
    caption = "At the end of each period. Land that waits for its regrowth is aged 0."
    return Chart("plan-age-history", "Age classes through time", figure, caption)


def age_chart(view: SolveView) -> Chart:
    figure, axes = new_axes("Age class (years)", f"Area ({view.config.units.area})")
    through_time, area = ages_and_areas(view)
    before, after = through_time[:, [0, -1]].round(5).T
    edges = age_class_edges(max(before.max(), after.max()))
    places = np.arange(len(edges) - 1)
    now, end = "now", f"after {view.config.horizon.years} years"
    if (start := view.config.horizon.start_year) is not None:
        now, end = f"start of {start}", f"end of {start + view.config.horizon.years - 1}"
    for ages, shift, colour, hatch, label in (
        (before, -0.2, style.BLUE, "", now),
        (after, 0.2, style.ORANGE, "///", end),
    ):
        areas = np.histogram(ages, edges, weights=area)[0]
        axes.bar(
            places + shift, areas, 0.4, color=colour, hatch=hatch, hatchcolor="white", label=label
        )
    labels = [f"{edges[at]:g}–{edges[at + 1] - 1:g}" for at in places]
    axes.set_xticks(places, labels, rotation=45, ha="right", rotation_mode="anchor")
    legend_above(figure)
    return Chart("plan-ages", "Age classes before and after", figure)


def stock_charts(view: SolveView) -> list[Chart]:
    charts = [standing_chart(view)] if view.standing_column else []
    if view.plan is not None and "age" in view.plan:
        charts += [age_history_chart(view), age_chart(view)]
    return charts
