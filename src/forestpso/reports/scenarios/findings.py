"""What became of each scenario, in words that the terminal and the page share."""

from collections.abc import Mapping, Sequence

from forestpso.config.scenarios import BASE
from forestpso.config.schema import Config
from forestpso.reports.render.data_table import amount_text
from forestpso.reports.render.text_tables import TextTable, number
from forestpso.reports.wording import full_objective_unit, objective_label, per_year_text
from forestpso.sensitivity.changes import ERROR, UNDECIDED, Row, has_same_aim

_WITHOUT_A_FIGURE = {
    "infeasible": "no plan can keep the rules",
    "no_plan_found": "no plan was found, though one may exist",
    "stopped": "not solved: time ran out, or the rules are too near a conflict",
    ERROR: "not solved: an error ended it",
}


def per_cent_change(share: float | None, decimals: int = 2) -> str:
    return "–" if share is None else f"{amount_text(100 * share, decimals, is_change=True)}%"


def _range(row: Row) -> str:
    least, most = (row[key] for key in ("least_change", "most_change"))
    if least is None or most is None:
        return "its range is not known"
    ends = per_cent_change(least), per_cent_change(most)
    return "" if ends[0] == ends[1] else f"between {ends[0]} and {ends[1]}"


def finding(row: Row, base: Row | None) -> str:
    """Of a row of scenarios.csv."""
    if row["objective"] is None:
        return _WITHOUT_A_FIGURE[row["status"]]
    if row["scenario"] == BASE:
        words = []
    elif row["verdict"] is None:
        has_base = base and base["objective"] is not None
        words = ["its aim is not the base's" if has_base else "the base has no figure to compare"]
    else:
        words = [": ".join(filter(None, [row["verdict"], _range(row)]))]
    words += ["no plan of whole stands can keep the rules"] * (row["status"] == "infeasible")
    return "; ".join(words)


def undecided_names(rows: Sequence[Row]) -> list[str]:
    return [row["scenario"] for row in rows if row["verdict"] == UNDECIDED]


def terminal_table(rows: Sequence[Row], configs: Mapping[str, Config]) -> TextTable:
    """`configs` are by scenario."""

    def objective(row: Row) -> str:
        config = configs.get(row["scenario"], configs[BASE])
        own = not has_same_aim(configs[BASE], config) and row["objective"] is not None
        text = f"{number(row['objective'], ',.2f')} {full_objective_unit(config) * own}".rstrip()
        return text + per_year_text(row["objective"], config)

    base = next((row for row in rows if row["scenario"] == BASE), None)
    cells = [
        [
            row["scenario"],
            objective(row),
            per_cent_change(row["change"]).replace("−", "-"),
            finding(row, base).replace("−", "-"),
        ]
        for row in rows
    ]
    return TextTable("", ["Scenario", objective_label(configs[BASE]), "Change", "Finding"], cells)
