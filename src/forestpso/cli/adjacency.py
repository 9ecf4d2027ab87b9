import math
from pathlib import Path

import click

from forestpso.base.errors import Findings, InputError, counted
from forestpso.base.files import csv_of_rows, refuse_to_overwrite
from forestpso.base.output_folder import write_file
from forestpso.base.shown_names import shown_as
from forestpso.cli import common
from forestpso.cli.common import PATH, Console, command

_FLAGS_FOR_KEYS = {
    "data.geometry.columns.stand": "--id",
    **{f"data.geometry.{name}": f"--{name}" for name in ("layer", "crs", "encoding")},
    **{f"data.contiguity.{name}": f"--{name}" for name in ("corners", "tolerance", "distance")},
}


@command()
@click.argument("path", metavar="LAYER")
@click.option(
    "--id",
    "field",
    metavar="FIELD",
    help="The field that names the stands. Without it: stand, or the row numbers.",
)
@click.option("--corners", is_flag=True, help="Count stands that touch only at a point.")
@click.option(
    "--tolerance",
    type=click.FloatRange(0, 1000),
    metavar="METRES",
    help="Close gaps and overlaps up to this wide.  [default: 0.1]",
)
@click.option(
    "--distance",
    type=click.FloatRange(0),
    metavar="METRES",
    help="Count all stands that are no farther apart than this, as across a road.",
)
@common.layer_options
@click.option("--out", type=PATH, required=True, metavar="FILE", help="The CSV file to write.")
def adjacency(
    console: Console,
    path: str,
    field: str | None,
    corners: bool,
    tolerance: float | None,
    distance: float | None,
    out: Path,
    **options: str | None,
) -> None:
    """Write the table of neighbours for a layer of polygons.

    LAYER is a shapefile (zipped or not), a GeoPackage, GeoJSON or a File Geodatabase.
    """
    from forestpso.config.data import Contiguity, source_from_flags
    from forestpso.readers.forest.stands import read_polygons
    from forestpso.readers.geometry.contiguity import neighbour_pairs, warn_of_isolated

    for flag, metres in (("--tolerance", tolerance), ("--distance", distance)):
        if not math.isfinite(metres or 0):
            raise InputError(f"{flag}: {metres} is not a number of metres")
    source, findings = (
        source_from_flags(path, columns={"stand": field} if field else {}, **options),
        Findings(),
    )
    refuse_to_overwrite([out], [source.path, *source.companions()])
    with shown_as(_FLAGS_FOR_KEYS), findings.collecting():
        names, geometry = read_polygons(source, findings)
    findings.raise_errors()
    rule = Contiguity.model_validate(
        {"corners": corners, "tolerance": tolerance, "distance": distance}
    )
    pairs = neighbour_pairs(geometry, rule)
    with shown_as(_FLAGS_FOR_KEYS):
        warn_of_isolated(names, geometry, pairs, rule, findings)
    rows = ((names[first], names[second]) for first, second in pairs.tolist())
    notes = write_file(out, csv_of_rows(("stand", "neighbor"), rows))
    warnings = [*findings.warnings, *notes]
    console.warn(warnings)
    console.answer(
        {"stands": len(names), "adjacent_pairs": len(pairs), "warnings": warnings},
        f"Wrote {counted(len(pairs), 'pair')} among {counted(len(names), 'stand')} to {out}",
    )
