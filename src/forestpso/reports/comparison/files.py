"""The folder that `compare` writes."""

from collections import ChainMap
from pathlib import Path
from typing import Any

from forestpso.base.files import csv_text
from forestpso.reports.comparison import tables
from forestpso.reports.comparison.charts import comparison_charts
from forestpso.reports.comparison.comparing import Comparison
from forestpso.reports.comparison.stand_changes import KINDS
from forestpso.reports.plan.maps.colourings import by_change
from forestpso.reports.plan.maps.plan_maps import PlanMaps
from forestpso.reports.render.pages import figure_files, page_text
from forestpso.reports.render.style import house_style
from forestpso.reports.wording import (
    full_objective_unit,
    gap_text,
    objective_name,
    per_year_text,
    summary_meaning,
    yearly_cut_text,
)
from forestpso.results.folders import CHANGES, COMPARISON, PAGE, claimed
from forestpso.results.solve_files import json_text

MOST_FRAMES = 4


def _maps(comparison: Comparison) -> dict[str, Any] | None:
    """The first plan's map shows each stand's change in the first later plan that has one."""
    later, maps = [own or {} for own in comparison.changes], PlanMaps(comparison.views)
    changes = [dict(ChainMap(*later)), *later]
    if comparison.changed:
        maps.colourings.insert(1, by_change(comparison.views, changes, KINDS))
    return maps.page_data(comparison.names, changes)


def _facts(comparison: Comparison) -> dict[str, Any]:
    return {
        "comparison": comparison,
        "plans_by_text": tables.plans_by_text,
        "meaning": summary_meaning,
        "gap_text": gap_text,
        "warnings": comparison.plans_warnings(for_a_page=True),
        "yearly_cut_text": yearly_cut_text,
        "aim": objective_name,
        "unit_of": full_objective_unit,
        "per_year_text": per_year_text,
        "figures": tables.figure_table(comparison),
        "periods": tables.period_tables(comparison),
        "changed_stands": tables.changed_stand_table(comparison),
        "maps": _maps(comparison),
        "frames": min(len(comparison.views), MOST_FRAMES),
    }


def write_comparison(comparison: Comparison, folder: Path) -> list[str]:
    """Returns a note on each file that was kept under another name."""
    with claimed(folder, COMPARISON, []) as output, house_style():
        charts = comparison_charts(comparison)
        return output.write_with_fallback(
            {
                **figure_files(charts),
                PAGE: page_text("compare.html", _facts(comparison), charts, folder.resolve().name),
                CHANGES: csv_text(tables.change_columns(comparison)),
                COMPARISON.marker: json_text(comparison.summary),
            }
        )
