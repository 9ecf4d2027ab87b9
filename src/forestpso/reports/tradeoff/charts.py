"""The curve of a trade-off and the flows of its plans, with where each point lies on them."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from forestpso.reports.plan.tables import period_amounts
from forestpso.reports.render import style
from forestpso.reports.render.data_table import Column
from forestpso.reports.render.period_axes import add_yearly_scale, mark_periods, period_label
from forestpso.reports.render.style import Chart, legend_above, new_axes
from forestpso.reports.render.text_tables import with_unit
from forestpso.reports.tradeoff.facts import quantity_column
from forestpso.results.tradeoff_view import TradeoffView

Place = tuple[float, float]
DIGITS_ACROSS = 56
"""How many characters of tick labels fit under the axes."""


@dataclass(frozen=True)
class MarkedChart:
    """A chart over which the page draws the chosen point."""

    chart: Chart
    places: dict[int, list[Place]]
    """By point: per cent of the figure's width from the left, and of its height from the top."""

    @property
    def ratio(self) -> float:
        width, height = self.chart.figure.get_size_inches()
        return float(width / height)


def _places(
    figure: Figure, axes: Axes, lines: Mapping[int, Sequence[Place]]
) -> dict[int, list[Place]]:
    """The layout is fixed from here on, or saving could move the axes from under the places."""
    figure.draw_without_rendering()
    figure.set_layout_engine(None)
    to_figure = axes.transData + figure.transFigure.inverted()
    return {
        point: [(round(100 * x, 2), round(100 - 100 * y, 2)) for x, y in shares.tolist()]
        for point, line in lines.items()
        for shares in [to_figure.transform(np.array(line, float))]
    }


def curve_chart(view: TradeoffView) -> MarkedChart:
    summary, knee = view.summary, view.summary["knee"]
    name, aim = summary["against"], summary["objective_name"]
    across = with_unit(f"{name}, summed over the periods", summary["quantity_unit"])
    figure, axes = new_axes(
        textwrap.fill(across, 60), with_unit(aim, summary["objective_unit"]), height=4
    )
    quantities, objectives = view.column("quantity"), view.column("objective")
    axes.plot(quantities, objectives, "o-", c=style.BLUE, ms=5, lw=1, label="plans", zorder=3)
    if steps := view.bound_steps:
        # In the front's order, so that each step runs the way in which its bound holds.
        sides = zip(*steps, strict=True)
        axes.step(*sides, "--", where="post", c=style.INK, lw=1, label="proven bound")
    if knee is not None:
        ends = [quantities[0], quantities[-1]], [objectives[0], objectives[-1]]
        axes.plot(*ends, ":", c="#888888", lw=1, label="end to end")
        place = quantities[knee], objectives[knee]
        axes.plot(*place, "D", c=style.ORANGE, mec=style.INK, ms=7, label="the knee", zorder=4)
    axes.xaxis.set_major_formatter(ticks := style.thousands())
    widest = max(len(ticks(tick)) for tick in axes.get_xticks())
    axes.locator_params(axis="x", nbins=min(DIGITS_ACROSS // (widest + 2), 8))
    legend_above(figure)
    lines = {point: [pair] for point, pair in enumerate(zip(quantities, objectives, strict=True))}
    chart = Chart("tradeoff-curve", f"{aim} against {name}", figure)
    return MarkedChart(chart, _places(figure, axes, lines))


def _flow_chart(view: TradeoffView, name: str, flows: dict[int, Column]) -> MarkedChart:
    first = min(flows)
    horizon, column = view.plans[first].config.horizon, flows[first]
    figure, axes = new_axes(period_label(horizon), column.heading, height=3)
    lines = {point: list(enumerate(map(float, own.values), 1)) for point, own in flows.items()}
    looks = {
        view.summary["knee"]: (style.ORANGE, "D", "the knee"),
        view.count - 1: (style.GREEN, "s", "last point"),
        0: (style.BLUE, "o", "first point"),
    }
    for point, line in lines.items():
        colour, marker, label = looks.get(point, ("#c4c4c4", ".", "other points"))
        sides, layer = zip(*line, strict=True), 2 + (point in looks)
        axes.plot(*sides, c=colour, marker=marker, ms=3, lw=1, label=label, zorder=layer)
    axes.update_datalim([(1, 0)])
    axes.autoscale_view()
    mark_periods(axes, horizon)
    if column.values == period_amounts(view.plans[first])["volume"].values:
        add_yearly_scale(axes, horizon, column.unit)
    if view.count > 1:
        legend_above(figure)
    chart = Chart(f"tradeoff-{name}", f"{column.name} by period", figure)
    return MarkedChart(chart, _places(figure, axes, lines))


def flow_charts(view: TradeoffView) -> list[MarkedChart]:
    """All plans share each chart, so that its scale stays as the chosen one changes."""
    if not view.plans:
        return []
    quantity = {point: quantity_column(view, point) for point in view.plans}
    volume = {point: period_amounts(plan)["volume"] for point, plan in view.plans.items()}
    charts = [_flow_chart(view, "quantity", quantity)]
    is_cut = any(any(own.values) for own in volume.values())
    if is_cut and any(volume[point].values != quantity[point].values for point in volume):
        charts.append(_flow_chart(view, "volume", volume))
    return charts
