"""The charts of one solve."""

from itertools import cycle

import numpy as np
import pandas as pd

from forestpso.config.built_in_methods import capabilities_of
from forestpso.model.rules import TOLERANCE
from forestpso.reports.periods import span_of_years
from forestpso.reports.plan.limit_charts import limit_charts
from forestpso.reports.plan.named_limits import LimitAmounts, band_sides
from forestpso.reports.plan.stock_charts import stock_charts
from forestpso.reports.plan.violation_places import violation_places
from forestpso.reports.render import style
from forestpso.reports.render.period_axes import (
    add_yearly_scale,
    draw_band,
    mark_periods,
    period_label,
)
from forestpso.reports.render.style import Chart, legend_above, new_axes
from forestpso.reports.wording import objective_label
from forestpso.results.solve_view import Block, SolveView

BLOCK_SIZE_CLASSES = 14


def volume_chart(view: SolveView, periods: pd.DataFrame) -> Chart:
    horizon = view.config.horizon
    figure, axes = new_axes(period_label(horizon), f"Volume cut ({view.config.units.volume})")
    below = np.zeros(len(periods))
    looks = zip(cycle(style.PALETTE), cycle(style.HATCHES))
    for product, (colour, hatch) in zip(
        view.summary["products"] or ["volume"], looks, strict=False
    ):
        axes.bar(
            periods["period"],
            periods[product],
            0.8,
            below,
            color=colour,
            hatch=hatch,
            hatchcolor="white",
            label=product,
        )
        below = below + periods[product]
    draw_band(axes, *band_sides(periods, ["volume"]))
    for period in violation_places(view).of_period:
        sides = period - 0.5, period + 0.5
        axes.axvspan(*sides, color=style.FAULT_TINT, lw=0, zorder=0, label="a rule is broken")
    mark_periods(axes, horizon)
    add_yearly_scale(axes, horizon, view.config.units.volume)
    if (target := view.config.objective.target_volume) is not None:
        axes.axhline(target, color=style.VERMILION, linestyle=":", linewidth=2, label="target")
    is_crowded = len(view.summary["products"]) > 3 or view.summary["violations"]
    legend_above(figure, 4 if is_crowded else 5)
    return Chart("plan-volume", "Volume by period", figure)


def money_chart(view: SolveView, periods: pd.DataFrame) -> Chart:
    horizon = view.config.horizon
    figure, axes = new_axes(period_label(horizon), f"Cash flow ({view.config.units.currency})")
    period, revenue, cost = (periods[name] for name in ("period", "revenue", "cost"))
    axes.bar(period, revenue, 0.8, color=style.SKY, label="revenue")
    axes.bar(period, -cost, 0.8, color=style.VERMILION, label="cost")
    axes.plot(period, revenue - cost, color=style.INK, marker=".", label="net")
    mark_periods(axes, horizon)
    legend_above(figure)
    caption = "Not discounted. Regrowth is counted in the period of its clearcut."
    if "terminal_value" in view.summary["npv_parts"]:
        caption += " The terminal value is not shown."
    return Chart("plan-money", "Revenue and cost by period", figure, caption)


def block_chart(view: SolveView, blocks: list[Block]) -> Chart:
    rules, areas = view.config.constraints, np.array([block.area for block in blocks])
    least, most = rules.minimum_block, rules.maximum_opening if rules.green_up else None
    figure, axes = new_axes(f"Area of the block ({view.config.units.area})", "Blocks")
    # Classes end at the limits, so that no bar seems to pass one.
    low = least or 0.0
    high = max(most or areas.max(), low * 1.01)
    edges = np.linspace(low, high, BLOCK_SIZE_CLASSES + 1)
    is_outside = (areas < low * (1 - TOLERANCE)) | (areas > high * (1 + TOLERANCE))
    within = areas[~is_outside].clip(low, high)
    axes.hist(within, edges.tolist(), color=style.SKY, edgecolor="white", label="plan")
    if len(outside := areas[is_outside]):
        marks = np.zeros(len(outside))
        axes.plot(outside, marks, "^", color=style.FAULT, clip_on=False, label="breaks the rule")
    for limit, label, dashes in ((least, "minimum block", "--"), (most, "maximum opening", "-")):
        if limit is not None:
            axes.axvline(limit, color=style.INK, linestyle=dashes, label=label)
    axes.set_xlim(0, max(high, areas.max()) * 1.05)
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    axes.xaxis.set_major_formatter(style.thousands())
    axes.locator_params(axis="y", integer=True)
    legend_above(figure)
    caption = "A block is a connected group of stands that are clearcut in the same period."
    if most is not None:
        caption += " An opening also holds the neighbours that are still open, so it may be larger."
    if (last := view.config.spatial_periods) < view.config.horizon.periods:
        caption += (
            f" These are the blocks of {span_of_years(view.config.horizon, range(1, last + 1))}."
        )
    return Chart("plan-blocks", "Sizes of the blocks", figure, caption)


def convergence_chart(view: SolveView, history: pd.DataFrame) -> Chart:
    by_generation = capabilities_of(view.summary["method"]).counts_generations
    figure, axes = new_axes(
        "Generation" if by_generation else "Time (seconds)", objective_label(view.config)
    )
    steps, best = (
        list(history["step" if by_generation else "seconds"]),
        list(history["best_objective"]),
    )
    if not by_generation:
        steps, best = [*steps, view.summary["seconds"]], [*best, best[-1]]
    axes.step(
        steps,
        best,
        where="post",
        color=style.BLUE,
        marker="o",
        markevery=[-1],
        label="best plan so far",
    )
    if view.summary["bound"] is not None:
        axes.axhline(view.summary["bound"], color=style.INK, linestyle="--", label="proven bound")
    axes.set_xlim(left=0)
    legend_above(figure)
    return Chart("plan-convergence", "Convergence", figure)


def plan_charts(view: SolveView, limits: list[LimitAmounts]) -> list[Chart]:
    if view.plan is None or view.periods is None:
        return []
    charts, rules = [volume_chart(view, view.periods)], view.config.constraints
    if view.summary["npv_parts"] and "revenue" in view.periods:
        charts.append(money_chart(view, view.periods))
    charts += stock_charts(view)
    for number, limit in enumerate(limits, 1):
        charts += limit_charts(limit, view.config, number)
    is_sized = rules.minimum_block or rules.maximum_opening
    blocks = [one for one in view.blocks or () if one.period <= view.config.spatial_periods]
    if blocks and (is_sized or any(len(block.stands) > 1 for block in blocks)):
        charts.append(block_chart(view, blocks))
    if view.history is not None and len(found := view.history.dropna(subset="best_objective")):
        charts.append(convergence_chart(view, found))
    return charts
