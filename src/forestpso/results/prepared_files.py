"""The layer that prepare writes, and the netdown table beside it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from forestpso.base.errors import InputError
from forestpso.base.files import csv_of_rows, refuse_to_overwrite
from forestpso.base.output_folder import Files, OutputFolder, OutputKind
from forestpso.preparing.land_base import LandBase, NetdownRow
from forestpso.results.layers import write_layer

NETDOWN = "netdown.csv"


def check_destination(path: Path, inputs: Sequence[Path]) -> None:
    if path.suffix.lower() != ".gpkg" or path.is_dir():
        raise InputError(f"--out {path}: give the name of a GeoPackage, such as stands.gpkg")
    refuse_to_overwrite([path], inputs)


def write_land_base(land_base: LandBase, path: Path) -> list[str]:
    """Returns a note on each file that was kept under another name."""
    files: Files = {
        path.name: partial(write_layer, land_base.stands, "stands"),
        NETDOWN: csv_of_rows(NetdownRow._fields, land_base.netdown),
    }
    return OutputFolder(path.parent, OutputKind(f"prepare {path.name}")).write_with_fallback(files)
