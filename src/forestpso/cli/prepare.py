import math
from pathlib import Path

import click

from forestpso.base.errors import InputError, counted
from forestpso.base.shown_names import shown_as
from forestpso.cli import common
from forestpso.cli.common import PATH, Console, command, labelled

_FLAGS_FOR_KEYS = {
    "data.stands.columns.stand": "--id",
    "data.stands.columns.harvestable": "--harvestable",
    **{f"data.stands.{name}": f"--{name}" for name in ("layer", "crs", "encoding")},
    "exclusion.layer": "--exclude FILE:LAYER[:METRES]",
    "overlay.layer": "--overlay FILE:LAYER:FIELD",
    **{f"{key}.encoding": "it in a .cpg file" for key in ("exclusion", "overlay")},
}


def _check_areas(split_over: float | None, merge_under: float | None) -> None:
    for flag, area in (("--split-over", split_over), ("--merge-under", merge_under)):
        if area is not None and not 0 < area < math.inf:
            raise InputError(f"{flag}: {area:g} is not an area above 0")
    if split_over and merge_under and merge_under > split_over:
        raise InputError(f"--merge-under {merge_under:g} is more than --split-over {split_over:g}")


@command()
@click.argument("path", metavar="LAYER")
@click.option("--out", type=PATH, required=True, metavar="FILE.gpkg", help="The layer to write.")
@click.option(
    "--id", "stand", metavar="FIELD", help="The field that names the polygons. Without it: rows."
)
@click.option(
    "--area-unit",
    type=click.Choice(["ha", "acre"]),
    default="ha",
    show_default=True,
    help="Of the areas that are given and written.",
)
@click.option(
    "--exclude",
    multiple=True,
    metavar="LAYER[:METRES]",
    help="Ground under this layer, or within METRES of it, is not harvestable. Repeatable.",
)
@click.option(
    "--overlay",
    multiple=True,
    metavar="LAYER:FIELD",
    help="Cut the stands along this layer's polygons, and give them its field. Repeatable.",
)
@click.option(
    "--split-over", type=float, metavar="AREA", help="Split larger polygons into equal pieces."
)
@click.option(
    "--merge-under", type=float, metavar="AREA", help="Join smaller pieces to a like neighbour."
)
@click.option(
    "--harvestable", metavar="FIELD", help="The field that is 0 where land is not harvestable."
)
@click.option(
    "--share",
    multiple=True,
    metavar="FIELD",
    help="An amount for the whole polygon, to share out by area. Repeatable.",
)
@common.layer_options
def prepare(
    console: Console,
    path: str,
    out: Path,
    stand: str | None,
    area_unit: str,
    exclude: tuple[str, ...],
    overlay: tuple[str, ...],
    split_over: float | None,
    merge_under: float | None,
    harvestable: str | None,
    share: tuple[str, ...],
    **of_layer: str | None,
) -> None:
    """Turn an inventory layer into stands that can be planned.

    It excludes, overlays, splits and merges, in that order, and writes netdown.csv beside the
    stands. To exclude or overlay one layer of a GeoPackage, name it: base.gpkg:streams:30.
    """
    from forestpso.config.data import source_from_flags
    from forestpso.preparing.land_base import prepare_land_base
    from forestpso.preparing.options import Options, parse_exclusion, parse_overlay
    from forestpso.results.prepared_files import NETDOWN, check_destination, write_land_base

    _check_areas(split_over, merge_under)
    fields = {"stand": stand, "harvestable": harvestable}
    columns = {ours: theirs for ours, theirs in fields.items() if theirs}
    options = Options(
        inventory=source_from_flags(path, columns=columns, **of_layer),
        area_unit=area_unit,
        exclusions=tuple(map(parse_exclusion, exclude)),
        overlays=tuple(map(parse_overlay, overlay)),
        split_over=split_over,
        merge_under=merge_under,
        totals=share,
    )
    check_destination(out, [source.path for source in options.sources])
    with shown_as(_FLAGS_FOR_KEYS):
        land_base = prepare_land_base(options)
    warnings = [*land_base.warnings, *write_land_base(land_base, out)]
    console.warn(warnings)

    netdown, stands = land_base.netdown, len(land_base.stands.polygons)
    width = len(f"{netdown[0].area:,.2f}")
    table = labelled(
        (row.step, f"{row.area:>{width},.2f} {area_unit}  {row.share:>6.1%}") for row in netdown
    )
    answer = {
        "layer": str(out),
        "polygons": land_base.polygons,
        "stands": stands,
        "area_unit": area_unit,
        "area": netdown[0].area,
        "harvestable_area": netdown[-1].area,
        "netdown": [row._asdict() for row in netdown],
        "warnings": warnings,
    }
    console.answer(
        answer,
        f"{table}\nWrote {counted(stands, 'stand')} from {counted(land_base.polygons, 'polygon')} "
        f"to {out}, and this table to {out.with_name(NETDOWN)}",
    )
