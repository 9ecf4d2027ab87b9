"""The folder of some scenarios, read back for its report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forestpso.base.errors import InputError
from forestpso.base.staging import stays_inside
from forestpso.results.bound_view import read_result_view
from forestpso.results.solve_view import SolveView
from forestpso.sensitivity.folder import is_intact, read_study


@dataclass(frozen=True)
class StudyView:
    relaxed: bool
    finished: bool
    rows: dict[str, dict[str, Any]]
    """Of scenarios.csv, by scenario."""
    unsolved: list[str]
    results: dict[str, SolveView]
    """Of all but those that ended in an error."""


def read_study_view(folder: Path) -> StudyView:
    stored, results = read_study(folder), {}
    rows = {row["scenario"]: row for row in stored["scenarios"]}
    for name in (name for name in rows if name in stored["resume"]):
        if not (stays_inside(name) and is_intact(folder / name, stored["resume"][name]["files"])):
            raise InputError(
                f"{folder / name}: it no longer holds the result that scenarios wrote; run that "
                "command again, which solves only this scenario"
            )
        results[name] = read_result_view(folder / name)
    if not results:
        raise InputError(f"{folder}: no scenario has been solved yet; run its command again")
    return StudyView(stored["relaxed"], stored["finished"], rows, stored["unsolved"], results)
