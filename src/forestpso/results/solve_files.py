"""The folder that solve, verify and recover write."""

import io
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from forestpso.base.errors import InputError
from forestpso.base.files import csv_of_rows, csv_text, file_hash, refuse_to_overwrite
from forestpso.base.output_folder import Files, OutputFolder
from forestpso.base.staging import fallback_folder
from forestpso.config.origin import ORIGIN, with_origin
from forestpso.config.yaml_text import yaml_text
from forestpso.model.blocks import numbers_by_stand
from forestpso.model.forest import Geometry
from forestpso.planning.case import Case
from forestpso.planning.columns import Columns, decision_columns, period_columns, plan_columns
from forestpso.planning.cut_tables import (
    block_columns,
    editable_block_columns,
    harvest_columns,
    limit_columns,
)
from forestpso.planning.result import Result
from forestpso.readers.geometry.layer import BLOCKS_LAYER, PLAN_LAYER
from forestpso.results.folders import SOLVE, START, SUMMARY, WORKBOOK, claimed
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


def write_layer(path: Path, geometry: Geometry, columns: Columns, layer: str) -> None:
    """If the GeoPackage is there already, the layer is added to it."""
    import pyogrio.raw
    from pyogrio.errors import DataLayerError, DataSourceError

    blanks = [np.array([value is None for value in values]) for values in columns.values()]
    fields = [
        np.array(values, dtype=object)
        if isinstance(values[0], str)
        else np.array([0 if value is None else value for value in values])
        for values in columns.values()
    ]
    several = (shapely.get_type_id(geometry.polygons) != shapely.GeometryType.POLYGON).any()
    in_memory, is_new = io.BytesIO(), not path.exists()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a missing CRS was reported when the layer was read
            pyogrio.raw.write(
                in_memory if is_new else path,
                shapely.to_wkb(geometry.polygons),
                fields,
                list(columns),
                field_mask=[blank if blank.any() else None for blank in blanks],
                layer=layer,
                driver="GPKG",
                geometry_type="MultiPolygon" if several else "Polygon",
                promote_to_multi=bool(several),
                crs=geometry.crs,
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of anything newer
            )
    except (DataLayerError, DataSourceError) as error:
        # On a full disk GDAL blames something else, and this raises the true cause.
        with path.open("ab") as file:
            file.write(
                bytes(max(file.tell(), 16 * shapely.get_num_coordinates(geometry.polygons).sum()))
            )
        raise OSError(str(error)) from error
    if is_new:
        path.write_bytes(in_memory.getbuffer())


def _write_map(path: Path, result: Result, plan: Columns, blocks: Columns) -> None:
    geometry = result.case.forest.geometry
    assert geometry is not None
    numbers = numbers_by_stand(result.blocks, len(geometry.polygons))
    first_block = [own[0] if own else None for own in numbers]
    write_layer(path, geometry, plan | {"block": first_block}, PLAN_LAYER)
    if result.blocks:
        parts = (geometry.polygons[list(block.stands)] for block in result.blocks)
        outlines = np.array([shapely.union_all(own) if len(own) > 1 else own[0] for own in parts])
        columns = editable_block_columns(blocks, result.case.config.horizon)
        write_layer(path, Geometry(outlines, geometry.crs), columns, BLOCKS_LAYER)


def _config_text(case: Case, folder: Path, start_kept_as: Path | None) -> str:
    mapping, hashes = case.config.as_mapping(), dict(case.input_hashes)
    if case.forest.start is not None:
        mapping["start"] = {"path": str(folder.resolve() / START)}
    elif (start := case.config.start) and start.path.is_file():
        hashes |= {key: file_hash(path) for key, path in start.files("start").items()}
        mapping["start"]["path"] = str(start_kept_as or start.path)
    return yaml_text(with_origin(mapping, folder, hashes))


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
            files["plan.gpkg"] = partial(_write_map, result=result, plan=plan, blocks=blocks)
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
