"""Telling whether a plan is untouched in an older folder, which has no list of its files."""

import csv
import io
import json
import math
from pathlib import Path

from forestpso.base.files import csv_of_rows, file_hash, unescape_formula
from forestpso.planning.columns import decisions_hash
from forestpso.results.folders import SUMMARY

_COLUMNS = {
    *("stand", "regime", "harvest_period", "prescription", "area", "age", "ending_age"),
    *("clearcut_periods", "thinning_periods", "volume", "npv", "blocks"),
}
_SECONDS_TO_WRITE = 2.0


def untouched_plan(folder: Path) -> dict[str, str]:
    """The hash of plan.csv, if its age, layout, decisions and NPV all agree with the summary."""
    plan, summary_file = folder / "plan.csv", folder / SUMMARY
    try:
        summary, text = json.loads(summary_file.read_bytes()), plan.read_bytes().decode()
        header, *rows = ([*map(unescape_formula, row)] for row in csv.reader(io.StringIO(text)))
        columns = dict(zip(header, zip(*rows, strict=True), strict=True))
        npv = math.fsum(map(float, columns.get("npv", ())))
        untouched = (
            plan.stat().st_mtime <= summary_file.stat().st_mtime + _SECONDS_TO_WRITE
            and set(header) <= _COLUMNS
            and csv_of_rows(header, rows) == text
            and decisions_hash(columns) == summary["plan_hash"]
            and math.isclose(npv, summary["npv"] or 0, rel_tol=1e-9, abs_tol=1e-6 * len(rows))
        )
        return {plan.name: file_hash(plan)} if untouched else {}
    except (OSError, ValueError, KeyError, TypeError, csv.Error):
        return {}
