"""The rows of scenarios.csv: each objective, and how surely it differs from the base's."""

from collections.abc import Mapping
from math import isfinite
from typing import Any, NamedTuple

from forestpso.config.scenarios import BASE
from forestpso.config.schema import Config
from forestpso.model.rules import objective_quantity
from forestpso.planning.gaps import Interval, difference, optimum_interval, relaxed_difference

BETTER, WORSE, SAME, UNDECIDED = "better", "worse", "same", "undecided"
ERROR = "error"
COLUMNS = (
    *("scenario", "status", "objective", "bound", "change"),
    *("verdict", "least_change", "most_change", "gap", "npv", "seconds", "error"),
)
Row = dict[str, Any]


class Found(NamedTuple):
    config: Config
    summary: dict[str, Any]
    """Of a solve or of a bound, or else only a `status` and an `error`."""


def has_same_aim(first: Config, second: Config) -> bool:
    """Whether their objectives measure the same thing."""

    def aim(config: Config) -> tuple[Any, ...]:
        quantity, objective = objective_quantity(config), config.objective
        counts_periods = not objective.is_npv
        length = config.horizon.period_length * counts_periods
        return objective.model_dump(), quantity and quantity.output, length, dict(config.units)

    return aim(first) == aim(second)


def _difference(base: Row, row: Row, maximises: bool, relaxed: bool) -> Interval:
    if relaxed:
        return relaxed_difference(base["objective"], row["objective"])
    return difference(
        *(optimum_interval(r["objective"], r["bound"], maximises) for r in (base, row))
    )


def _verdict(span: Interval, maximises: bool) -> str:
    if span.has_open_sign:
        return UNDECIDED
    if span.least == span.most == 0:
        return SAME
    return BETTER if (span.least > 0) == maximises else WORSE


def _row(name: str, summary: dict[str, Any], relaxed: bool) -> Row:
    row = {key: summary.get(key) for key in COLUMNS} | {"scenario": name}
    return row | {"objective": summary.get("relaxation")} if relaxed else row


def scenario_rows(found: Mapping[str, Found], relaxed: bool) -> list[Row]:
    rows = {name: _row(name, one.summary, relaxed) for name, one in found.items()}
    if BASE not in rows or rows[BASE]["objective"] is None:
        return list(rows.values())
    base, config = rows[BASE], found[BASE].config
    size, base["change"] = abs(base["objective"]), 0.0
    for name, row in rows.items():
        if name == BASE or row["objective"] is None or not has_same_aim(config, found[name].config):
            continue
        span = _difference(base, row, config.objective.maximises, relaxed)
        row["verdict"] = _verdict(span, config.objective.maximises)
        if size:
            row["change"] = (row["objective"] - base["objective"]) / size
            row["least_change"], row["most_change"] = (
                end / size if isfinite(end) else None for end in span
            )
    return list(rows.values())
