"""The yearly cut and the growing stock, with a named line for each scenario."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from forestpso.config.scenarios import BASE
from forestpso.reports.render import style
from forestpso.reports.render.period_axes import years_label
from forestpso.reports.render.style import Chart, new_axes
from forestpso.reports.render.text_tables import with_unit
from forestpso.reports.scenarios.supply import Supply, yearly_cuts

MOST_MARKERS, LETTERS_IN_HALF_A_LEGEND = 12, 30
_COLOURS = [colour for colour in style.PALETTE if colour not in ("#F0E442", "#444444")]
"""Yellow is too faint for a line, and grey too like the base."""
_DASHES = ("-", (0, (5, 2)), (0, (1.2, 1.4)))
Line = tuple[Sequence[float], Sequence[float]]


def _look(name: str, number: int, points: int) -> dict[str, Any]:
    """Lines often lie on one another, so the base is a wide band under hollow markers."""
    if name == BASE:
        return {"color": "#a8a8a8", "linewidth": 5, "marker": "o" * (points == 1), "zorder": 1.9}
    every = -(-points // MOST_MARKERS)
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "linewidth": 1.4,
        "marker": style.MARKERS[number % len(style.MARKERS)],
        "markersize": 4.5,
        "markerfacecolor": "none",
        "markevery": (number % every, every),
    }


def _chart(name: str, title: str, lines: Mapping[str, Line], supply: Supply, note: str) -> Chart:
    labels = [textwrap.fill(one, LETTERS_IN_HALF_A_LEGEND) for one in lines] * (len(lines) > 1)
    rows = sum(label.count("\n") + 1 for label in labels) / 2
    x_label = years_label(supply.is_dated) if supply.first.knows_years else "Periods from the start"
    figure, axes = new_axes(x_label, with_unit(title, supply.unit), 3.3 + 0.19 * rows)
    others = [one for one in supply.views if one != BASE]
    handles = [
        axes.plot(*line, **_look(one, others.index(one) if one != BASE else 0, len(line[0])))[0]
        for one, line in lines.items()
    ]
    edges = [year for view in supply.views.values() for year in supply.edges(view.config.horizon)]
    values = [value for _, own in lines.values() for value in own]
    bottom = 0.8 * min(values) if min(values) > max(values) / 2 else 0  # close lines need the room
    axes.update_datalim([(min(edges), bottom), (max(edges), 1.03 * max(values))])
    axes.autoscale_view()
    axes.set_ylim(bottom=bottom)
    note += " The scale does not start at zero." * bool(bottom)
    style.whole_ticks(axes)
    if labels:  # given apart from the lines, since matplotlib hides a label that starts with _
        legend = figure.legend(
            handles, ["x"] * len(labels), loc="outside lower center", ncols=2, handlelength=3
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
    return Chart(name, title, figure, note)


def supply_charts(supply: Supply, prefix: str) -> list[Chart]:
    if not supply.views:
        return []
    cuts = {
        name: (
            [sum(ends) / 2 for ends in pairwise(supply.edges(view.config.horizon))],
            yearly_cuts(view),
        )
        for name, view in supply.views.items()
    }
    note = "Clearcuts and thinnings together. Each period is drawn at its middle."
    charts = [_chart(f"{prefix}-flow", supply.cut_name, cuts, supply, note)]
    if stocks := {name: (list(own), list(own.values())) for name, own in supply.stocks.items()}:
        note = "The volume that stands on all the land, whether or not it may be cut."
        charts.append(_chart(f"{prefix}-stock", "Growing stock", stocks, supply, note))
    return charts
