"""Writing polygons and their fields as a GeoPackage."""

import io
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from forestpso.model.blocks import numbers_by_stand
from forestpso.model.fields import Fields, field_of, fields_beside, free_name
from forestpso.model.forest import Geometry
from forestpso.planning.columns import Columns
from forestpso.planning.cut_tables import editable_block_columns
from forestpso.planning.result import Result
from forestpso.readers.geometry.layer import BLOCKS_LAYER, PLAN_LAYER
from forestpso.readers.plans.files import is_plan_column

_GDAL_UTC = 100
_NO_DATE = "2000-01-01T00:00:00.000Z"
"""In place of the time of writing, so that the same stands give the same bytes and hash."""


def write_layer(geometry: Geometry, name: str, path: Path) -> None:
    """If the GeoPackage is there already, the layer is added to it."""
    import pyogrio
    import pyogrio.raw
    from pyogrio.errors import DataLayerError, DataSourceError

    fields = geometry.fields
    several = (shapely.get_type_id(geometry.polygons) != shapely.GeometryType.POLYGON).any()
    in_memory, is_new = io.BytesIO(), not path.exists()
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": _NO_DATE})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a missing CRS was reported when the layer was read
            pyogrio.raw.write(
                in_memory if is_new else path,
                shapely.to_wkb(geometry.polygons),
                [one.values for one in fields.values()],
                list(fields),
                field_mask=[one.blank if one.blank.any() else None for one in fields.values()],
                layer=name,
                driver="GPKG",
                geometry_type="MultiPolygon" if several else "Polygon",
                promote_to_multi=bool(several),
                crs=geometry.crs,
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of anything newer
                layer_options={
                    "FID": free_name("fid", fields),
                    "GEOMETRY_NAME": free_name("geom", fields),
                },
                gdal_tz_offsets={
                    header: np.full(len(one.values), _GDAL_UTC)
                    for header, one in fields.items()
                    if one.is_utc
                },
            )
    except (DataLayerError, DataSourceError) as error:
        # On a full disk GDAL blames something else, and this raises the true cause.
        with path.open("ab") as file:
            file.write(
                bytes(max(file.tell(), 16 * shapely.get_num_coordinates(geometry.polygons).sum()))
            )
        raise OSError(str(error)) from error
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})
    if is_new:
        path.write_bytes(in_memory.getbuffer())


def _fields(columns: Columns) -> Fields:
    return {name: field_of(values) for name, values in columns.items()}


def write_plan_layers(result: Result, plan: Columns, blocks: Columns, path: Path) -> None:
    geometry = result.case.forest.geometry
    assert geometry is not None
    numbers = numbers_by_stand(result.blocks, len(geometry.polygons))
    fields = _fields(plan | {"block": [own[0] if own else None for own in numbers]})
    fields |= fields_beside(geometry.fields, fields, filter(is_plan_column, geometry.fields))
    write_layer(replace(geometry, fields=fields), PLAN_LAYER, path)
    if result.blocks:
        parts = (geometry.polygons[list(block.stands)] for block in result.blocks)
        outlines = np.array([shapely.union_all(own) if len(own) > 1 else own[0] for own in parts])
        columns = editable_block_columns(blocks, result.case.config)
        write_layer(Geometry(outlines, geometry.crs, _fields(columns)), BLOCKS_LAYER, path)
