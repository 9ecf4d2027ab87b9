"""Reading back the folders that `solve` wrote, and gathering them into a sweep's summary."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forestpso.base.errors import Findings, InputError, listing, suggestion
from forestpso.base.files import read_stored_json
from forestpso.config.loading import ConfigFile, flattened
from forestpso.config.schema import Config
from forestpso.experiments.design import value_at
from forestpso.experiments.record import summary_row
from forestpso.experiments.store import STORE
from forestpso.experiments.undecided import Searched, undecided_warnings
from forestpso.planning.result import VERIFIED_FORMAT


@dataclass(frozen=True)
class Solved:
    folder: Path
    summary: dict[str, Any]
    config: Config

    def setting(self, key: str) -> Any:
        """No method made a plan that was verified, whatever its config names."""
        if key in ("method", "seed") and self.summary["method"] is None:
            return None
        return value_at(self.config, key)

    @property
    def identity(self) -> str:
        """A copy of the folder has the same, and so has a repeat that gave the same plan."""
        flat = flattened(self.config.model_dump(mode="json"))
        keys = [key for key in flat if key != "threads" and not key.endswith(".path")]
        settings = {key: flat[key] for key in keys} | {"seed": self.setting("seed")}
        facts = [self.summary.get(key) for key in ("method", "input_hashes", "plan_hash")]
        return json.dumps([settings, facts], sort_keys=True)

    @property
    def feasible_objective(self) -> float | None:
        return None if self.summary["status"] == "breaks_rules" else self.summary["objective"]


def read_solved(folder: Path) -> Solved:
    path = folder / "summary.json"
    if not path.is_file() and (folder / STORE).exists():
        raise InputError(f"{folder}: this is a sweep, whose table is already in its summary.csv")
    if not path.is_file():
        cause = "it has no summary.json" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: not the result of a finished solve; {cause}")
    summary = read_stored_json(path, "solve", VERIFIED_FORMAT)
    return Solved(folder, summary, ConfigFile(folder / "config.yaml").resolve())


def _result_folders(given: Sequence[Path]) -> list[Path]:
    """Each folder itself, or else the results directly inside it."""
    folders: dict[Path, Path] = {}
    for folder in given:
        inner = [] if (folder / "summary.json").exists() else sorted(folder.glob("*/summary.json"))
        for one in [path.parent for path in inner] or [folder]:
            folders.setdefault(one.resolve(), one)
    return list(folders.values())


def _order(value: Any) -> tuple[int, float, str]:
    return (0, value, "") if isinstance(value, int | float) else (1, 0, str(value))


def _each_run_once(results: list[Solved], findings: Findings) -> list[Solved]:
    alike: dict[str, list[Solved]] = {}
    for result in results:
        alike.setdefault(result.identity, []).append(result)
    for same in alike.values():
        if len(same) > 1:
            findings.warn(
                f"{listing([one.folder for one in same])} have the same inputs, settings, seed and "
                "plan, so they are counted as one run"
            )
    return [same[0] for same in alike.values()]


def summarize(
    folders: Sequence[Path], keys: Sequence[str]
) -> tuple[list[dict[str, Any]], list[str]]:
    """A row for each combination of the keys' values, and any warnings."""
    findings, results = Findings(), []
    for folder in _result_folders(folders):
        with findings.collecting():
            results.append(read_solved(folder))
    known = {key for result in results for key in flattened(result.config.model_dump(mode="json"))}
    for key in keys:
        if results and not any(f"{name}.".startswith(f"{key}.") for name in known):
            findings.error(f"--by {key}: no such config key{suggestion(key, known)}")
    findings.raise_errors()

    groups: dict[str, list[Solved]] = {}
    for result in sorted(results, key=lambda r: [_order(r.setting(key)) for key in keys]):
        groups.setdefault(repr([result.setting(key) for key in keys]), []).append(result)
    rows = []
    for given in groups.values():
        group = _each_run_once(given, findings)
        flats = [
            flattened(result.config.model_dump(mode="json")) | {"method": result.setting("method")}
            for result in group
        ]
        if mixed := sorted(k for k in known - {"seed"} if len({repr(f.get(k)) for f in flats}) > 1):
            findings.warn(
                f"runs that differ in {listing(mixed)} are pooled; separate them with --by"
            )
        hashes = [result.summary["input_hashes"] for result in group]
        if changed := sorted(
            {k for one in hashes for k in one if one[k] != hashes[0].get(k, one[k])}
        ):
            findings.warn(
                f"runs are pooled whose files for {listing(changed)} had different content"
            )
        if cut_short := [result.folder for result in group if result.summary["interrupted"]]:
            findings.warn(
                f"the run in {listing(cut_short)} was interrupted, and is counted as it ended"
            )
        if broken := [one.folder for one in group if one.summary["status"] == "breaks_rules"]:
            findings.warn(
                f"the plan in {listing(broken)} breaks rules, so it is left out of the statistics"
            )
        label = {key: group[0].setting(key) for key in keys}
        rows.append(label | summary_row([result.feasible_objective for result in group]))
    searched = [
        Searched(f"row {number}", one.config, one.feasible_objective, one.summary["bound"])
        for number, group in enumerate(groups.values(), 1)
        for one in group
        if one.summary["method"]
    ]
    return rows, findings.warnings + undecided_warnings(searched)
