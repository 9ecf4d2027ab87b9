"""The charts of a sweep and of the paper's tables."""

import re
import textwrap
from collections.abc import Collection
from dataclasses import replace
from itertools import cycle
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from forestpso.experiments.labels import NAME, named_keys, short_labels
from forestpso.experiments.paper import CONTROLS, PAPER_OPTIMUM, PUBLISHED, TITLES, Replication
from forestpso.experiments.record import Group, Record
from forestpso.model.terms import TERMS
from forestpso.model.terms.group_sizes import GroupSizeRule
from forestpso.model.terms.term import Term
from forestpso.reports.experiment.tables import sweep_objective
from forestpso.reports.render import style
from forestpso.reports.render.style import Chart, legend_above, new_axes
from forestpso.reports.render.text_tables import with_unit

SETTINGS_IN_ONE_CHART = 25
MOST_CHARTS = 8
MOST_PROBLEMS_DRAWN = 20
BOXES = "Each box holds the middle half of the runs; its whiskers reach the best and the worst."
_RULE_UNITS = {
    "green_up": "periods",
    "minimum_harvest_age": "years",
    "ending_inventory": "share of the initial inventory",
    "discount_rate": "yearly fraction",
    "lower": "multiple",
    "upper": "multiple",
}


def _boxes(axes: Axes, values: list[list[float]], labels: list[str], across: bool) -> None:
    axes.boxplot(
        values,
        tick_labels=labels,
        whis=(0, 100),
        orientation="horizontal" if across else "vertical",
        patch_artist=True,
        widths=0.55,
        boxprops={"facecolor": style.SKY},
        medianprops={"color": style.INK},
        label="our runs",
    )
    if across:
        axes.invert_yaxis()
        axes.grid(axis="x")
        axes.grid(False, axis="y")
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(style.thousands())


def _short(groups: list[Group], keys: Collection[str]) -> list[str]:
    return [
        ", ".join(v if k == NAME else f"{k.rpartition('.')[2]} {v}" for k, v in label.items())
        for label in short_labels([group.label for group in groups], keys)
    ]


def _spread_chart(record: Record, groups: list[Group], names: list[str], number: int) -> Chart:
    labels = [textwrap.fill(name, 28, max_lines=3) or "all runs" for name in names]
    lines = sum(label.count("\n") + 1.6 for label in labels)
    figure, axes = new_axes(sweep_objective(record), "", height=1.2 + 0.17 * lines)
    _boxes(axes, [group.objectives for group in groups], labels, across=True)
    return Chart(f"sweep-spread-{number}", "The spread of each setting", figure, BOXES)


def _rule_label(key: str, units: dict[str, str]) -> str:
    name = key.removeprefix("constraints.")
    unit = _RULE_UNITS.get(key.rpartition(".")[2])
    if issubclass(TERMS.get(key, Term), GroupSizeRule):
        unit = units["area"]
    elif name.startswith(("volume.", "objective.")):
        unit = units["volume"]
    return with_unit(name, unit or "")


def _trade_off_chart(record: Record, key: str, groups: list[Group]) -> Chart:
    figure, axes = new_axes(_rule_label(key, record.config["units"]), sweep_objective(record))
    series: dict[str, list[Group]] = {}
    groups = sorted(groups, key=lambda group: group.label[key])
    for group, name in zip(groups, _short(groups, {*groups[0].label} - {key, NAME}), strict=True):
        series.setdefault(name, []).append(group)
    looks = zip(cycle(style.PALETTE), cycle(style.MARKERS))
    for (name, members), (colour, marker) in zip(series.items(), looks, strict=False):
        places, found = (
            [group.label[key] for group in members],
            [group.objectives for group in members],
        )
        axes.plot(
            places,
            list(map(fmean, found)),
            color=colour,
            marker=marker,
            label=name or "average run",
        )
        axes.fill_between(
            places,
            list(map(min, found)),
            list(map(max, found)),
            color=colour,
            alpha=0.18,
            linewidth=0,
        )
        bounds = [
            min((r.bound for r in group.runs if r.bound is not None), default=None)
            for group in members
        ]
        if len(series) == 1 and None not in bounds:
            axes.plot(places, bounds, color=style.INK, linestyle="--", label="proven bound")  # type: ignore[arg-type]
    if all(isinstance(group.label[key], int) for group in groups):
        style.whole_ticks(axes)
    if len(series) <= len(style.PALETTE):
        legend_above(figure, 2)
    caption = (
        "Lines join the averages; shading runs from the worst run to the best. Settings with no "
        "plan are left out."
    )
    return Chart(
        f"sweep-trade-off-{re.sub(r'[^A-Za-z0-9_]+', '-', key)}",
        f"Trade-off with {key}",
        figure,
        caption,
    )


def sweep_charts(record: Record) -> list[Chart]:
    """Problems differ in scale, so each has its own."""
    if len(problems := record.problems) == 1:
        return _problem_charts(record)
    return [
        replace(chart, name=f"problem-{number}-{chart.name}", title=f"{name}: {chart.title}")
        for number, (name, part) in enumerate([*problems.items()][:MOST_PROBLEMS_DRAWN], start=1)
        for chart in _problem_charts(part)
    ]


def _problem_charts(record: Record) -> list[Chart]:
    groups, charts = [group for group in record.groups if group.objectives], []
    keys = [*groups[0].label] if groups else []
    moving_together = named_keys([group.label for group in groups])
    for key in (key for key in keys if key not in moving_together or len(moving_together) == 1):
        numeric = [group for group in groups if type(group.label[key]) in (int, float)]
        is_rule = key.startswith(("constraints.", "economics.", "objective.", "adjust."))
        if is_rule and len({group.label[key] for group in numeric}) > 1:
            charts.append(_trade_off_chart(record, key, numeric))
    starts = range(0, len(groups), SETTINGS_IN_ONE_CHART)[:MOST_CHARTS]
    names, parts = _short(groups, keys), [slice(at, at + SETTINGS_IN_ONE_CHART) for at in starts]
    return charts + [
        _spread_chart(record, groups[part], names[part], number)
        for number, part in enumerate(parts, start=1)
    ]


def _shares(group: Group | None, best: float) -> list[float]:
    return [100 * value / best for value in group.objectives] if group else []


def _table_chart(replication: Replication, table: int, best: float) -> Chart:
    rows = PUBLISHED[table]
    labels = [
        {3: f"{row.population:,}", 4: f"{row.inertia}", 5: f"{row.phi1}, {row.phi2}"}[table]
        for row in rows
    ]
    figure, axes = new_axes(
        TITLES[table] + " φ1, φ2" * (table == 5), "NPV (% of the best integer solution)"
    )
    _boxes(axes, [_shares(replication.group(row), best) for row in rows], labels, across=False)
    for statistic, name, marker in ((0, "best", "^"), (2, "average", "o"), (1, "worst", "v")):
        shares = [100 * published[statistic] / PAPER_OPTIMUM for published in rows.values()]
        places = [at + 1.38 for at in range(len(rows))]
        axes.plot(
            places, shares, marker, color=style.VERMILION, markersize=5, label=f"paper's {name}"
        )
    legend_above(figure)
    return Chart(f"table{table}", f"Table {table} beside the paper", figure, BOXES)


def replication_charts(replication: Replication) -> list[Chart]:
    if not (best := replication.best):
        return []
    figure, axes = new_axes("NPV (% of the best integer solution)", "")
    _boxes(
        axes,
        [_shares(replication.group(series=name), best) for name in CONTROLS],
        list(CONTROLS),
        across=True,
    )
    tables = [_table_chart(replication, table, best) for table in replication.tables]
    return [*tables, Chart("controls", "Controls", figure, BOXES)]
