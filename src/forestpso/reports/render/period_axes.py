"""Axes that run over the periods, and the band that a rule allows on them."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from forestpso.config.horizon import Horizon
from forestpso.model.forest import Array
from forestpso.reports.render import style


def period_label(horizon: Horizon) -> str:
    length = horizon.period_length
    if horizon.start_year is None:
        return "Year" if length == 1 else f"Period ({length} years each)"
    if length == 1:
        return "Year of the plan, and calendar year"
    return f"Period ({length} years each), and its first year"


def years_label(is_dated: bool) -> str:
    return "Start of the year" if is_dated else "Years from the start of the plan"


def period_edges(periods: int) -> Array:
    return np.arange(periods + 1) + 0.5


def mark_periods(axes: Axes, horizon: Horizon, panels: int = 1) -> None:
    """For one of this many panels side by side. Calendar years are wide, and get fewer ticks."""
    most_ticks = (10 if horizon.start_year is None else 8) // panels
    axes.set_xlim(0.3, horizon.periods + 0.7)
    spaced = MaxNLocator(most_ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    ticks = [
        tick for tick in spaced.tick_values(1, horizon.periods) if 2 <= tick <= horizon.periods
    ]
    axes.set_xticks([1, *ticks] if horizon.periods <= most_ticks or ticks[0] > 2 else ticks)
    if (start := horizon.start_year) is not None:
        length = horizon.period_length
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda period, _: f"{period:.0f}\n{start + (period - 1) * length:.0f}")
        )


def add_yearly_scale(axes: Axes, horizon: Horizon, unit: str) -> None:
    """On the right of an amount that is cut in each period."""
    if (years := horizon.period_length) > 1:
        both_ways = partial(np.multiply, 1 / years), partial(np.multiply, years)
        scale = axes.secondary_yaxis("right", both_ways)
        scale.set_ylabel(f"Per year ({unit})" if unit else "Per year")
        scale.yaxis.set_major_formatter(style.thousands())


def draw_band(axes: Axes, least: Array, most: Array, word: str = "allowed") -> None:
    for side, label, dashes in ((most, f"most {word}", "-"), (least, f"least {word}", "--")):
        if not np.isnan(side).all():
            axes.stairs(
                side,
                period_edges(len(side)),
                baseline=None,
                color=style.INK,
                linestyle=dashes,
                label=label,
                zorder=3,
            )
    axes.autoscale(axis="y")
