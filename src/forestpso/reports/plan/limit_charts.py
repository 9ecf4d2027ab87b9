"""The charts of a named limit: over the forest or in each zone, by period and in total."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from forestpso.config.schema import Config
from forestpso.model.rules import is_cut
from forestpso.reports.assumptions.rule_words import scope_text
from forestpso.reports.plan.named_limits import LimitAmounts
from forestpso.reports.render import style
from forestpso.reports.render.period_axes import (
    add_yearly_scale,
    draw_band,
    mark_periods,
    period_edges,
    period_label,
)
from forestpso.reports.render.style import Chart, legend_above, new_axes
from forestpso.reports.render.text_tables import with_unit
from forestpso.reports.wording import zone_name

MOST_PANELS, PANELS_OF_MANY = 8, 4
MOST_NAMED_ROWS, MOST_LINES = 30, 200
NEAR = 0.05


def _short(zone: str) -> str:
    name = zone_name(zone)
    return name if len(name) <= 24 else f"{name[:12]}…{name[-11:]}"


def _word(data: LimitAmounts) -> str:
    return "allowed" if data.limit.penalty is None else "wanted"


def _title(data: LimitAmounts) -> str:
    title = f"{'Limit' if data.limit.penalty is None else 'Goal'} on {data.name}"
    return f"{title}, by {data.limit.by}" if data.limit.by else title


def _miss_word(data: LimitAmounts) -> str:
    return "broken" if data.limit.penalty is None else "missed"


def _draw_zone(axes: Axes, data: LimitAmounts, zone: int, scale: float) -> None:
    amounts, missed = data.amounts[zone] * scale, data.missed[zone]
    edges = period_edges(len(amounts))
    axes.stairs(amounts, edges, fill=True, color=style.SKY, label="plan")
    if missed.any():
        sides = (data.least[zone] * scale, data.most[zone] * scale)
        wanted = np.fmin(np.fmax(amounts, sides[0]), sides[1])
        axes.stairs(
            np.where(missed, wanted, amounts),
            edges,
            baseline=amounts,
            fill=True,
            color=style.VERMILION,
            label=_miss_word(data),
        )
    draw_band(axes, data.least[zone] * scale, data.most[zone] * scale, _word(data))


def _forest_chart(data: LimitAmounts, config: Config, name: str) -> Chart:
    figure, axes = new_axes(period_label(config.horizon), with_unit(data.name, data.unit))
    _draw_zone(axes, data, 0, 1)
    if is_cut(data.rules[0].quantity.output, config):
        add_yearly_scale(axes, config.horizon, data.unit)
    mark_periods(axes, config.horizon)
    legend_above(figure)
    return Chart(name, _title(data), figure, scope_text(data.limit))


def _zone_panels(data: LimitAmounts, config: Config, name: str) -> Chart:
    count, unit, caption = len(data.zones), data.unit, scope_text(data.limit)
    shown, scales = np.arange(count), np.ones(count)
    if count > MOST_PANELS:
        shown = data.tightest_first[:PANELS_OF_MANY]
        clear = f"None comes within {NEAR:.0%} of its limit. " * bool(data.room.min() > NEAR)
        caption = f"The {len(shown)} tightest of {count:,} zones. {clear}{caption}"
    if data.limit.share and data.zone_areas is not None:
        scales = (100 if data.counts_area else 1) / data.zone_areas
        unit = "% of the zone" if data.counts_area else f"{unit} per {config.units.area}".strip()
    columns = min(len(shown), 2)
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(5.4, max(3.4, 1.1 + 1.25 * rows)), layout="constrained")
    panels: list[Axes] = []
    for at, zone in enumerate(shown.tolist()):
        same_scale = panels[0] if panels and data.limit.share else None
        axes = figure.add_subplot(rows, columns, at + 1, sharey=same_scale)
        _draw_zone(axes, data, zone, scales[zone])
        axes.set_title(_short(data.zones[zone]), loc="left", fontsize="medium", pad=3)
        mark_periods(axes, config.horizon, columns)
        axes.tick_params(labelbottom=at + columns >= len(shown))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(style.thousands())
        panels.append(axes)
    figure.supxlabel(period_label(config.horizon), fontsize="medium")
    figure.supylabel(textwrap.fill(with_unit(data.name, unit), 45), fontsize="medium")
    legend_above(figure)
    return Chart(name, _title(data), figure, caption.strip())


def _all_zones_chart(data: LimitAmounts, config: Config, name: str) -> Chart:
    order, count = data.tightest_first, len(data.zones)
    states = np.where(data.missed, 2, data.room <= NEAR)[order]
    looks = {"clear": style.NEUTRAL, f"within {NEAR:.0%} of the limit": style.BLUE}
    if data.limit.penalty is not None or data.missed.any():
        looks[_miss_word(data)] = style.VERMILION
    is_named = count <= MOST_NAMED_ROWS
    figure, axes = new_axes(
        period_label(config.horizon),
        "" if is_named else "Zones, from the tightest",
        max(3.4, 1.2 + 0.16 * count * is_named),
    )
    axes.imshow(
        states,
        ListedColormap(list(looks.values())),
        vmin=-0.5,
        vmax=len(looks) - 0.5,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, states.shape[1] + 0.5, count + 0.5, 0.5),
    )
    axes.grid(False)
    if is_named:
        axes.set_yticks(range(1, count + 1), [_short(data.zones[zone]) for zone in order])
        axes.hlines(np.arange(1, count) + 0.5, 0.5, states.shape[1] + 0.5, "white", linewidth=1)
    mark_periods(axes, config.horizon)
    legend_above(figure, 3, [Patch(color=colour, label=label) for label, colour in looks.items()])
    return Chart(f"{name}-zones", f"{_title(data)}: all {count:,} zones", figure)


def _total_chart(data: LimitAmounts, config: Config, name: str) -> Chart:
    assert data.limit.total
    label = with_unit(f"Running total of {data.name}", data.unit)
    figure, axes = new_axes(period_label(config.horizon), label)
    count, periods = data.amounts.shape
    running = np.cumsum(data.amounts[np.sort(np.argsort(data.total_room)[:MOST_LINES])], axis=1)
    lines = axes.plot(np.arange(1, periods + 1), running.T, marker="o", markevery=[-1], ms=4)
    for at, line in enumerate(lines):
        if count <= MOST_PANELS:
            zone = _short(data.zones[at]) if data.limit.by else "plan"
            line.set(color=style.PALETTE[at], marker=style.MARKERS[at % 7], label=f" {zone}")
        else:
            line.set(color=style.BLUE, alpha=0.4, linewidth=0.8, label="a zone")
    least, most = np.array([[data.limit.total.min], [data.limit.total.max]], float).repeat(
        periods, 1
    )
    draw_band(axes, least, most, f"total {_word(data)}")
    mark_periods(axes, config.horizon)
    legend_above(figure, 3)
    some = f"The {MOST_LINES} tightest of {count:,} zones. " * (count > MOST_LINES)
    caption = (
        f"{some}Only the last period's running total is limited. {scope_text(data.limit)}".strip()
    )
    return Chart(f"{name}-total", f"{_title(data)}, in total", figure, caption)


def limit_charts(data: LimitAmounts, config: Config, number: int) -> list[Chart]:
    name, charts = f"plan-limit-{number}", []
    if data.has_band:
        charts.append((_zone_panels if data.limit.by else _forest_chart)(data, config, name))
        if len(data.zones) > MOST_PANELS and data.room.min() <= NEAR:
            charts.append(_all_zones_chart(data, config, name))
    if data.limit.total:
        charts.append(_total_chart(data, config, name))
    return charts
