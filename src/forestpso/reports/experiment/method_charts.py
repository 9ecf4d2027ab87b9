"""The charts in which a sweep compares methods."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, NullFormatter

from forestpso.experiments.comparison import MethodComparison
from forestpso.experiments.convergence import Curve, Effort, curves
from forestpso.experiments.ranking import MOST_METHODS_IN_PAIRS, Ranking
from forestpso.reports.experiment.method_tables import TOO_FEW, friedman_text
from forestpso.reports.render import style
from forestpso.reports.render.style import Chart, legend_above, new_axes

MOST_PROBLEMS, PANELS_IN_ONE_CHART = 30, 6
LEAST_GAP_DRAWN = 1e-3
"""Per cent. Below it the axis is linear, so that 0 has a place."""
GAP = "Gap to the best plan found (%)"
_EFFORTS: dict[Effort, str] = {"seconds": "time", "evaluations": "evaluations"}
_TOO_PALE_FOR_A_LINE = "#F0E442"

Looks = dict[str, dict[str, Any]]


def _looks(methods: list[str]) -> Looks:
    colours = cycle(colour for colour in style.PALETTE if colour != _TOO_PALE_FOR_A_LINE)
    return {
        method: {"color": colour, "marker": marker, "markersize": 5, "clip_on": False}
        for method, colour, marker in zip(methods, colours, cycle(style.MARKERS))
    }


def _wrapped(name: str, width: int = 26) -> str:
    return textwrap.fill(name, width, break_on_hyphens=False)


def _legend(figure: Figure, looks: Looks) -> None:
    handles = [Line2D([], [], label=_wrapped(name, 60), **look) for name, look in looks.items()]
    columns = max(66 // (max(map(len, looks)) + 7), 1)
    legend_above(figure, columns, handles)
    figure.set_figheight(figure.get_figheight() + 0.2 * len(looks) / columns)


def _gap_scale(axes: Axes, axis: Axis, gaps: np.ndarray) -> None:
    """Logarithmic where the gaps span several powers of ten."""
    side, top = axis.axis_name, max(gaps.max(initial=0), LEAST_GAP_DRAWN)  # type: ignore[attr-defined]
    least = max(gaps[gaps > 0].min(initial=top), LEAST_GAP_DRAWN)
    if top > 20 * least:
        linear = 10 ** np.floor(np.log10(least))
        getattr(axes, f"set_{side}scale")("symlog", linthresh=linear, linscale=0.5)
        top *= 1.4
    axes.set(**{f"{side}lim": (0, top * 1.06)})
    axis.set_major_formatter(style.thousands())


def _rows_of_names(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)


def _height(names: list[str], per_row: float) -> float:
    return 0.9 + len(names) * max(per_row, 0.17 * max(name.count("\n") + 1 for name in names))


def _gap_chart(comparison: MethodComparison, looks: Looks) -> Chart:
    results = comparison.results[:MOST_PROBLEMS]
    names = [_wrapped(result.problem.name) for result in results]
    figure, axes = new_axes("Mean gap to the best plan found (%)", "", _height(names, 0.34))
    gaps = 100 * np.array(
        [[result.standings[method].gap_to_best for result in results] for method in looks], float
    )
    offsets = np.linspace(-0.24, 0.24, len(looks))
    for look, own, offset in zip(looks.values(), gaps, offsets, strict=True):
        axes.plot(own, np.arange(len(names)) + offset, linestyle="none", **look)
    for row in range(0, len(names), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f5f5f2", zorder=0)
    _rows_of_names(axes, names)
    axes.grid(axis="x")
    axes.grid(False, axis="y")
    _gap_scale(axes, axes.xaxis, gaps[np.isfinite(gaps)])
    _legend(figure, looks)
    caption = "Over the runs with a plan. A method that found none has no mark."
    return Chart("comparison-gaps", "Gaps on each problem", figure, caption)


def inseparable_spans(ranking: Ranking) -> list[tuple[int, int]]:
    """The first and last place of each longest stretch in which no two methods differ."""
    places = {method: at for at, method in enumerate(ranking.mean_ranks)}
    apart = [(places[pair.method], places[pair.rival]) for pair in ranking.pairs if pair.better]
    spans: list[tuple[int, int]] = []
    for first in range(len(places)):
        last = min((worse for ahead, worse in apart if ahead >= first), default=len(places)) - 1
        if last > first and (not spans or last > spans[-1][1]):
            spans.append((first, last))
    return spans


def _rank_chart(ranking: Ranking, block: str, looks: Looks) -> Chart:
    names, ranks = list(map(_wrapped, ranking.mean_ranks)), list(ranking.mean_ranks.values())
    figure, axes = new_axes("Mean rank (1 is the best)", "", _height(names, 0.3))
    for row, (method, mean_rank) in enumerate(ranking.mean_ranks.items()):
        axes.plot(mean_rank, row, **looks[method])
    step = 0.05 * (len(ranks) - 1)
    spans = inseparable_spans(ranking)
    for at, (first, last) in enumerate(spans, start=1):
        axes.vlines(len(ranks) + at * step, first - 0.2, last + 0.2, style.INK, linewidth=3)
    axes.set_xlim(1 - step, len(ranks) + step * (len(spans) + 1))
    axes.set_xticks(range(1, len(ranks) + 1, 1 + len(ranks) // 12))
    _rows_of_names(axes, names)
    caption = "A bar joins methods that the paired tests do not tell apart. "
    caption += f"{TOO_FEW} " * ranking.has_too_few_blocks
    return Chart(
        f"comparison-ranks-by-{block.split()[-1]}",
        f"Ranks by {block.split()[-1]}",
        figure,
        caption + friedman_text(ranking, block),
    )


def _draw_curves(axes: Axes, found: dict[str, Curve], effort: Effort, looks: Looks) -> None:
    for method, (spent, lower, median, upper, end) in found.items():
        colour, running = looks[method]["color"], spent <= end
        line: dict[str, Any] = {"color": colour, "drawstyle": "steps-post"}
        axes.plot(spent[running], 100 * median[running], **line)
        axes.plot(spent[spent >= end], 100 * median[spent >= end], ":", linewidth=1, **line)
        axes.plot(end, 100 * median[running][-1], **looks[method])
        band = running & np.isfinite(upper)
        shading: dict[str, Any] = {"color": colour, "alpha": 0.15, "linewidth": 0}
        axes.fill_between(spent[band], 100 * lower[band], 100 * upper[band], step="post", **shading)
    gaps = 100 * np.concatenate([[curve.median, curve.upper_quartile] for curve in found.values()])
    _gap_scale(axes, axes.yaxis, gaps[np.isfinite(gaps)])
    axes.set_xscale("log")
    left, right = axes.get_xlim()
    subdivisions = (1,) if right > 30 * left else (1, 3) if right > 6 * left else (1, 2, 3, 5, 7)
    axes.set_xlim(min(left, right / 3), right)
    axes.xaxis.set_major_locator(LogLocator(subs=subdivisions, numticks=6))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,g}")
        if effort == "seconds"
        else EngFormatter(sep="")
    )


def _convergence_figure(
    panels: dict[str, dict[str, Curve]], effort: Effort, looks: Looks
) -> Figure:
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(5.4, max(3.2, 0.5 + 1.9 * rows)), layout="constrained")
    for at, (title, found) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, columns, at)
        axes.set_title(_wrapped(title, 64 // columns), fontsize="medium")
        _draw_curves(axes, found, effort, looks)
    figure.supxlabel(effort.title(), fontsize="medium")
    figure.supylabel(GAP, fontsize="medium")
    _legend(figure, {m: look for m, look in looks.items() if any(m in c for c in panels.values())})
    return figure


def _convergence_charts(comparison: MethodComparison, effort: Effort, looks: Looks) -> list[Chart]:
    problems, against = [result.problem for result in comparison.results], _EFFORTS[effort]
    caption = (
        "The median run, with the middle half of the runs shaded. A line starts once most runs "
        "have a plan, and its mark is where the last run ended."
    )
    pages = []
    if overall := curves(problems, effort):
        remarks = " Each value is the mean over the problems." * (len(problems) > 1)
        if absent := [method for method in looks if method not in overall]:
            remarks += f" Not drawn, for want of plans or of a record: {', '.join(absent)}."
        pages.append(("", "", {"": overall}, caption + remarks))
    each = [
        (problem.name, found)
        for problem in problems[:MOST_PROBLEMS]
        if len(problems) > 1 and (found := curves([problem], effort))
    ]
    for number, at in enumerate(range(0, len(each), PANELS_IN_ONE_CHART), start=1):
        panels = dict(each[at : at + PANELS_IN_ONE_CHART])
        pages.append((f"-{number}", ", on each problem", panels, caption))
    return [
        Chart(
            f"comparison-{against}{suffix}",
            f"Quality against {against}{scope}",
            _convergence_figure(panels, effort, looks),
            text,
        )
        for suffix, scope, panels, text in pages
    ]


def method_charts(comparison: MethodComparison) -> list[Chart]:
    if len(comparison.methods) > MOST_METHODS_IN_PAIRS:
        return []
    looks = _looks(comparison.methods)
    charts = [_rank_chart(comparison.by_run, "paired run", looks)]
    if comparison.by_problem:
        charts.append(_rank_chart(comparison.by_problem, "problem", looks))
    if len(comparison.results) > 1:
        charts.append(_gap_chart(comparison, looks))
    convergence = [chart for e in _EFFORTS for chart in _convergence_charts(comparison, e, looks)]
    return charts + sorted(convergence, key=lambda chart: chart.name[-1].isdigit())
