"""Several plans through time, on one pair of axes."""

import textwrap
from itertools import cycle

import numpy as np

from forestpso.reports.comparison.comparing import Comparison
from forestpso.reports.comparison.measures import Measure
from forestpso.reports.plan.tables import HARVESTED_AREA, STANDING, VOLUME_CUT
from forestpso.reports.render import style
from forestpso.reports.render.period_axes import add_yearly_scale, mark_periods, period_label
from forestpso.reports.render.style import Chart, legend_above, new_axes

_CHARTED = {VOLUME_CUT: "volume", "NPV": "npv", HARVESTED_AREA: "area", STANDING: "standing"}


def _chart(comparison: Comparison, heading: str, measures: list[Measure], name: str) -> Chart:
    timeline = comparison.timeline
    if horizon := timeline.horizon:
        label, places = period_label(horizon), np.arange(1.0, len(timeline) + 1)
        label = label if any(view.knows_years for view in comparison.views) else "Period"
    else:
        label, places = "Middle year of the period", np.mean(timeline.spans, axis=1)
    figure, axes = new_axes(label, heading)
    values = np.array([one.values for one in measures], float).T
    looks = zip(cycle(style.PALETTE), cycle(style.MARKERS), cycle(("-", "--", ":")))
    for plan, own, (colour, marker, dashes) in zip(comparison.names, values, looks, strict=False):
        if (given := ~np.isnan(own)).any():
            label = textwrap.fill(plan, 28)
            axes.plot(places[given], own[given], dashes, c=colour, marker=marker, ms=4, label=label)
    axes.update_datalim([(places[0], 0)])
    axes.autoscale_view()
    if horizon:
        mark_periods(axes, horizon)
        if measures[0].name == VOLUME_CUT:
            add_yearly_scale(axes, horizon, measures[0].unit)
    else:
        style.whole_ticks(axes)
    legend_above(figure, 2)
    return Chart(f"comparison-{name}", measures[0].name, figure)


def comparison_charts(comparison: Comparison) -> list[Chart]:
    """Of the main amounts, in the first unit that each has."""
    names = dict(_CHARTED)
    return [
        _chart(comparison, heading, measures, names.pop(measures[0].name))
        for heading, measures in comparison.periods.items()
        if measures[0].name in names
    ]
