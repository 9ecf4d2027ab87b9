"""The folder that solve, verify and recover write."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from forestpso.base.errors import InputError
from forestpso.base.files import csv_of_rows, csv_text, file_hash, refuse_to_overwrite
from forestpso.base.output_folder import Files, OutputFolder
from forestpso.base.staging import fallback_folder
from forestpso.config.origin import ORIGIN, with_origin
from forestpso.config.yaml_text import yaml_text
from forestpso.planning.case import Case
from forestpso.planning.columns import decision_columns, period_columns, plan_columns
from forestpso.planning.cut_tables import block_columns, harvest_columns, limit_columns
from forestpso.planning.result import Result
from forestpso.results.folders import SOLVE, START, SUMMARY, WORKBOOK, claimed
from forestpso.results.layers import write_plan_layers
from forestpso.results.unlisted_plan import untouched_plan
from forestpso.solvers.engine.context import Step


def json_text(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def _was_written_by_us(config: Path) -> bool:
    return config.with_name(SUMMARY).exists() or f"\n{ORIGIN}:".encode() in config.read_bytes()


@contextmanager
def result_folder(path: Path, case: Case, may_hold_config: bool = False) -> Iterator[OutputFolder]:
    """Claim a folder for this case's result. The starting plan may be the one that is there.

    With `may_hold_config`, so may the config, if it is that of an earlier result.
    """
    inputs, config = case.input_files, path / "config.yaml"
    if case.config.start:
        inputs.remove(case.config.start.path)
    if may_hold_config and case.file and _was_written_by_us(case.file.path):
        inputs.remove(case.file.path)
    refuse_to_overwrite([path / WORKBOOK], inputs)
    with claimed(path, SOLVE, inputs) as folder:
        alone = config.exists() and not (path / SUMMARY).exists()
        if alone and not config.read_bytes().startswith(b"version: 1\ndata:\n  stands:\n"):
            raise InputError(f"{path}: it holds another config.yaml and no result; write elsewhere")
        yield folder


def _config_text(case: Case, folder: Path, start_kept_as: Path | None) -> str:
    mapping, hashes = case.config.as_mapping(), dict(case.input_hashes)
    if case.forest.start is not None:
        mapping["start"] = {"path": str(folder.resolve() / START)}
    elif (start := case.config.start) and start.path.is_file():
        hashes |= {key: file_hash(path) for key, path in start.files("start").items()}
        mapping["start"]["path"] = str(start_kept_as or start.path)
    mapping = with_origin(mapping, folder, hashes)
    if case.file and case.file.scenarios_in and not case.config.scenario:
        mapping[ORIGIN]["scenarios_in"] = str(case.file.scenarios_in)
    return yaml_text(mapping)


def result_files(result: Result, folder: Path, start_kept_as: Path | None = None) -> Files:
    """A new file is added here, and to SOLVE."""
    files: dict[str, Any] = {
        SUMMARY: json_text(result.summary),
        "config.yaml": _config_text(result.case, folder, start_kept_as),
    }
    if (start := (case := result.case).forest.start) is not None:
        # It is part of the problem, and the file that it came from may be edited again.
        files[START] = csv_text(decision_columns(case.forest, case.config, start))
    if history := result.outcome.history:
        files["history.csv"] = csv_of_rows(Step._fields, history)
    if result.audit:
        plan, schedules = plan_columns(result.audit, result.blocks), result.audit.schedules
        files["plan.csv"] = csv_text(plan)
        files["periods.csv"] = csv_text(period_columns(schedules))
        files["harvests.csv"] = csv_text(harvest_columns(schedules))
        blocks = block_columns(schedules, result.blocks)
        files["blocks.csv"] = csv_text(blocks)
        if (limits := limit_columns(schedules))["limit"]:
            files["limits.csv"] = csv_text(limits)
        if result.case.forest.geometry:
            files["plan.gpkg"] = partial(write_plan_layers, result, plan, blocks)
    return files


def _start_among(folder: Path, case: Case) -> str | None:
    """The name of the earlier result's file that was the starting plan."""
    if not (start := case.config.start) or not start.path.exists():
        return None
    there = (name for name in (*SOLVE.files, WORKBOOK) if (folder / name).exists())
    there = (name for name in there if name != START or case.forest.start is None)
    return next((name for name in there if (folder / name).samefile(start.path)), None)


def write_result(result: Result, folder: OutputFolder) -> list[str]:
    """Returns a note on each file that was kept under another name."""
    path = folder.path
    if not folder.is_listed:
        folder.recognised = untouched_plan(path)
    with fallback_folder(
        path, lambda other: OutputFolder(other, SOLVE).write(result_files(result, other))
    ):
        if start := _start_among(path, result.case):
            kept = path.resolve() / folder.kept_name(start)
            return folder.write(result_files(result, path, kept), inputs=[start])
        return folder.write(result_files(result, path))
