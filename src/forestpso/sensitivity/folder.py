"""The folder of some scenarios: a result for each, their table, and what it takes to resume."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from forestpso.base.errors import InputError
from forestpso.base.files import csv_text, file_hash, read_stored_json, refuse_to_overwrite
from forestpso.base.output_folder import OutputFolder, OutputKind
from forestpso.base.staging import undo_abandoned_writes
from forestpso.experiments.design import problem_part
from forestpso.experiments.resuming import changes_between
from forestpso.results.folders import (
    BOUND,
    SCENARIO_TABLE,
    SCENARIOS,
    SOLVE,
    claimed,
    refuse_another_kind,
)
from forestpso.results.solve_files import json_text
from forestpso.sensitivity.cases import in_scenario
from forestpso.sensitivity.changes import COLUMNS, ERROR, Found, scenario_rows
from forestpso.sensitivity.design import Study
from forestpso.version import __version__

SCENARIOS_FORMAT = 1


def read_study(folder: Path) -> dict[str, Any]:
    keys = "relaxed", "finished", "scenarios", "unsolved", "resume"
    stored = read_stored_json(folder / SCENARIOS.marker, "scenarios", SCENARIOS_FORMAT, keys)
    return {key: stored[key] for key in keys}


def kind_of_each(relaxed: bool) -> OutputKind:
    return BOUND if relaxed else SOLVE


def is_intact(folder: Path, hashes: dict[str, str]) -> bool:
    """Whether a scenario's folder still holds the result that the table lists."""
    return all((folder / k).is_file() and file_hash(folder / k) == v for k, v in hashes.items())


class StudyFolder:
    def __init__(self, folder: OutputFolder, study: Study) -> None:
        self.folder, self.path, self.study = folder, folder.path, study
        self.kind = kind_of_each(study.relaxed)
        self.solved: dict[str, dict[str, Any]] = {}
        """By scenario: the fingerprint that it was solved under, and the hashes of its files."""
        self.errors: dict[str, str] = {}
        self.is_finished = False
        """All that was asked for has been tried, and each has the best of the plans."""
        self.notes: list[str] = []

    def resume(self, force: bool) -> None:
        """Keep the results of the problems that have not changed."""
        if not (self.path / SCENARIOS.marker).exists():
            return
        stored, changes = read_study(self.path), []
        if stored["relaxed"] != self.study.relaxed:
            held = "relaxations" if stored["relaxed"] else "plans of whole stands"
            remedy = "add --relaxed" if stored["relaxed"] else "leave out --relaxed"
            raise InputError(f"{self.path}: it holds {held}; {remedy}, or choose another --out")
        for name, kept in stored["resume"].items():
            if not (scenario := self.study.scenarios.get(name)):
                self.notes.append(
                    f"{self.path / name}: the config no longer has this scenario, so the table "
                    "leaves it out"
                )
                continue
            before, now = problem_part(kept["fingerprint"]), problem_part(scenario.fingerprint)
            found = changes_between(before, now, scenario.config.input_files())
            changes += [in_scenario(name, change) for change in found if change not in changes]
            if not found:
                self.solved[name] = kept
        if changes and not force:
            raise InputError(
                *(f"{self.path}: since it was solved, {change}" for change in changes),
                "restore that to resume, add --force to solve again what has changed, or choose "
                "another --out",
            )
        self.forget_damaged()
        self.is_finished = stored["finished"] and not self.pending

    def forget_damaged(self) -> None:
        """Results that were edited, removed or half replaced."""
        for name, kept in list(self.solved.items()):
            undo_abandoned_writes(self.path / name)
            if not is_intact(self.path / name, kept["files"]):
                del self.solved[name]

    @property
    def pending(self) -> list[str]:
        """Those with no result, or with one from other settings of the search."""
        return [
            name
            for name in self.study.wanted
            if name not in self.solved
            or self.solved[name]["fingerprint"] != self.study.scenarios[name].fingerprint
            or self.summary_of(name)["status"] == "stopped"
        ]

    @property
    def planned(self) -> list[str]:
        """Those that have a plan of whole stands, in the config's order."""
        files = {name: kept["files"] for name, kept in self.solved.items()}
        return [name for name in self.study.scenarios if "plan.csv" in files.get(name, ())]

    def summary_of(self, name: str) -> dict[str, Any]:
        return json.loads((self.path / name / self.kind.marker).read_bytes())

    def warnings_of_the_searches(self) -> list[str]:
        return [
            f"in the scenario '{name}', {warning}"
            for name, scenario in self.study.scenarios.items()
            if name in self.solved
            for warning in self.summary_of(name)["warnings"]
            if warning not in scenario.warnings
        ]

    def record(self, name: str, fingerprint: dict[str, Any]) -> None:
        """The result that is now in the scenario's folder."""
        paths = (self.path / name / one for one in (self.kind.marker, "plan.csv", "periods.csv"))
        files = {path.name: file_hash(path) for path in paths if path.is_file()}
        self.solved[name] = {"fingerprint": fingerprint, "files": files}

    @property
    def summary(self) -> dict[str, Any]:
        summaries = {name: self.summary_of(name) for name in self.solved}
        summaries |= {name: {"status": ERROR, "error": why} for name, why in self.errors.items()}
        scenarios = self.study.scenarios
        found = {
            n: Found(one.config, summaries[n]) for n, one in scenarios.items() if n in summaries
        }
        return {
            "format_version": SCENARIOS_FORMAT,
            "forestpso_version": __version__,
            "relaxed": self.study.relaxed,
            "finished": self.is_finished,
            "scenarios": scenario_rows(found, self.study.relaxed),
            "unsolved": [name for name in scenarios if name not in found],
        }

    def write(self) -> None:
        summary = self.summary
        columns = {key: [row[key] for row in summary["scenarios"]] for key in COLUMNS}
        stored = json_text(summary | {"resume": self.solved})
        self.notes += self.folder.write(
            {SCENARIO_TABLE: csv_text(columns), SCENARIOS.marker: stored}
        )


@contextmanager
def study_folder(path: Path, study: Study, force: bool) -> Iterator[StudyFolder]:
    with claimed(path, SCENARIOS, study.inputs) as claim:
        folder = StudyFolder(claim, study)
        folder.resume(force)
        for name in folder.pending:
            refuse_another_kind(path / name, folder.kind)
            refuse_to_overwrite((path / name / one for one in folder.kind.files), study.inputs)
        yield folder
