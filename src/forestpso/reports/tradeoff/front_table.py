"""A trade-off's front as a table, from its summary."""

from typing import Any

from forestpso.planning.tradeoffs.tradeoff import undecided_steps
from forestpso.reports.render.text_tables import TextTable, number, with_unit

UNDECIDED = "undecided"
UNDECIDED_NOTE = (
    "An undecided cost is inside the gaps: the step to the next point may cost nothing."
)


def front_table(summary: dict[str, Any]) -> TextTable:
    step = (
        f"Cost of one {summary['quantity_unit'] or 'unit'} {'less' if summary['less'] else 'more'}"
    )
    step = with_unit(f"{step}, in one period", summary["objective_unit"])
    header = [
        "Folder",
        with_unit(summary["against"], summary["quantity_unit"]),
        with_unit(summary["objective_name"], summary["objective_unit"]),
        *("Bound", "Gap", step, ""),
    ]
    undecided = undecided_steps(summary)
    rows = [
        [
            row["folder"],
            *(number(row[name]) for name in ("quantity", "objective", "bound")),
            number(row["gap"], ".3%"),
            number(row["cost_per_unit"]),
            "; ".join([UNDECIDED] * undecided[at] + ["the knee"] * (at == summary["knee"])),
        ]
        for at, row in enumerate(summary["front"])
    ]
    return TextTable("", header, rows, UNDECIDED_NOTE * any(undecided))
