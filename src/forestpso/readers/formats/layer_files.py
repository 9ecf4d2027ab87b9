"""Making sure that a file is the whole, local layer that its name claims, before GDAL sees it."""

import json
import mmap
import re
import shutil
import struct
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from forestpso.base import limits
from forestpso.base.decoding import binary_kind, decode
from forestpso.base.errors import Findings, InputError, listing
from forestpso.base.files import require_file
from forestpso.base.scratch import temporary_folder
from forestpso.base.shown_names import shown
from forestpso.config.data import GEODATABASE_FILE, Source
from forestpso.readers.formats.archives import open_zip

GEOJSON_SUFFIXES = {".geojson", ".json"}
LAYER_SUFFIXES = {".shp", ".zip", ".gpkg", ".gdb", *GEOJSON_SUFFIXES}
_GEODATABASE_CATALOGUE = "a00000001.gdbtable"
_SHAPEFILE_PARTS = {".shp", ".shx", ".dbf", ".prj", ".cpg"}
_GEOMETRY_MEMBER = re.compile(rb'"geometry"\s*:')
_CRS_MEMBER = re.compile(rb'"crs"\s*:\s*(?=\{)', re.IGNORECASE)


def is_layer(source: Source) -> bool:
    return source.path.suffix.lower() in LAYER_SUFFIXES


def layer_bytes(path: Path) -> int:
    """For a geodatabase, those of its largest table."""
    files = path.glob("*.gdbtable") if path.is_dir() else [path]
    return max(file.stat().st_size for file in files)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _wrong_kind(name: str, head: bytes, wanted: str) -> InputError:
    return InputError(
        f"{name}: this is {binary_kind(head) or 'another kind of file'}, not {wanted}"
    )


def _require_length(name: str, path: Path, declared: int) -> None:
    if path.stat().st_size < declared:
        raise InputError(f"{name}: truncated; it has {path.stat().st_size:,} of {declared:,} bytes")


def _check_shapefile(path: Path, name: str) -> None:
    if not _head(path).startswith(b"\x00\x00\x27\x0a"):
        raise _wrong_kind(name, _head(path), "a shapefile")
    for suffix in (".shp", ".shx", ".dbf"):
        parts = [p for p in map(path.with_suffix, (suffix, suffix.upper())) if p.is_file()]
        if not parts:
            raise InputError(
                f"{name}: its {suffix} file is missing; a shapefile needs it beside it"
            )
        require_file(parts[0])
        head = _head(parts[0]).ljust(100, b"\xff")
        if suffix == ".dbf":
            records, start, length = struct.unpack_from("<IHH", head, 4)
            declared = start + records * length
        else:
            declared = 2 * struct.unpack_from(">I", head, 24)[0]
        _require_length(f"{name} (its {suffix} file)", parts[0], declared)


def _check_geopackage(path: Path, name: str) -> None:
    head = _head(path)
    if not head.startswith(b"SQLite format 3"):
        raise _wrong_kind(name, head, "a GeoPackage")
    head = head.ljust(100, b"\x01")
    page_size, pages = struct.unpack_from(">H", head, 16)[0], struct.unpack_from(">I", head, 28)[0]
    _require_length(name, path, page_size * pages)


def _check_geodatabase(path: Path, name: str) -> None:
    if not path.is_dir():
        require_file(path)
        raise InputError(f"{name}: this is a file, and a File Geodatabase is a folder")
    if not (path / _GEODATABASE_CATALOGUE).is_file():
        raise InputError(f"{name}: not a File Geodatabase; it has no {_GEODATABASE_CATALOGUE}")
    for table in sorted(path.glob("a*.gdbtable")):
        require_file(table, most_bytes=sys.maxsize)  # only one of them is loaded
        head = _head(table).ljust(100, b"\x01")
        if head[0] == 3:  # the one version whose header is known
            _require_length(f"{name} ({table.name})", table, struct.unpack_from("<Q", head, 24)[0])


def _copied_if_logged(path: Path, folder: Path) -> Path:
    """On closing a GeoPackage, GDAL moves its write-ahead log into it, and so changes both."""
    log = Path(f"{path}-wal")
    if path.parent == folder or not (log.exists() or _head(path)[18:19] == b"\x02"):
        return path
    try:
        for file in filter(Path.exists, (path, log)):
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}); close it in your GIS and try again"
        ) from error
    return folder / path.name


def _check_geojson(path: Path, name: str) -> None:
    if not _head(path).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        raise _wrong_kind(name, _head(path), "GeoJSON in UTF-8")
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if not data[-200:].rstrip().endswith(b"}"):
            raise InputError(f"{name}: truncated; the GeoJSON does not end with a closing brace")
        for member in _CRS_MEMBER.finditer(data):
            text = data[member.end() : member.end() + 20_000].decode(errors="replace")
            try:
                crs = json.JSONDecoder().raw_decode(text)[0]
            except ValueError:
                raise InputError(f"{name}: its 'crs' member is damaged") from None
            kinds = {str(value).lower() for key, value in crs.items() if key.lower() == "type"}
            if kinds - {"name", "epsg", "ogc"}:  # GDAL would download it
                raise InputError(
                    f"{name}: its CRS is a link, and only local files are opened; "
                    "remove the 'crs' member and give the crs key in the config"
                )


def require_all_features(path: Path, name: str, read: int) -> None:
    """GDAL passes over a GeoJSON feature whose type is misspelt."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if len(_GEOMETRY_MEMBER.findall(data)) <= read or read > limits.STANDS:
            return
    try:
        features = json.loads(path.read_bytes())["features"]
    except (ValueError, KeyError):
        return
    for number, feature in enumerate(features if len(features) > read else [], start=1):
        if isinstance(feature, dict) and feature.get("type") != "Feature":
            raise InputError(f"{name}, row {number}: its type must be 'Feature'")


def _zipped_layer(members: list[PurePosixPath], source: Source, key: str) -> PurePosixPath:
    """A layer's main file, or the catalogue of a geodatabase."""
    files = [m for m in members if m.suffix.lower() in (".shp", ".gpkg", ".geojson")]
    layers = {m: m for m in files} | {
        m: m.parent for m in members if m.name == _GEODATABASE_CATALOGUE
    }
    if not layers:
        raise InputError(
            f"{source.path}: the zip holds no shapefile, GeoPackage, GeoJSON or File Geodatabase"
        )
    named = [
        m for m, inner in layers.items() if source.layer in (inner.stem, inner.name, str(inner))
    ]
    geodatabases = [member for member in layers if member not in files]
    chosen = named or (geodatabases if source.layer else files) or list(layers)
    if len(chosen) > 1:
        held = listing([layer.stem for layer in layers.values()])
        raise InputError(
            f"{source.path}: the zip holds the layers {held}; "
            f"choose one with {shown(f'{key}.layer')}"
        )
    return chosen[0]


def _unpack(source: Source, key: str, folder: Path) -> Path:
    with open_zip(source.path) as archive:
        members = {
            PurePosixPath(name.replace("\\", "/")): name
            for name in archive.namelist()
            if "__MACOSX" not in name
        }
        layer = _zipped_layer(list(members), source, key)
        if layer.name == _GEODATABASE_CATALOGUE:
            path = folder / f"{layer.parent.stem or 'zipped'}.gdb".replace(":", "_")
            path.mkdir()
            targets = {
                member: path / member.name
                for member in members
                if member.parent == layer.parent and GEODATABASE_FILE.fullmatch(member.name)
            }
        else:
            path = folder / (layer.stem + layer.suffix.lower())
            parts = _SHAPEFILE_PARTS if path.suffix == ".shp" else {path.suffix, ".gpkg-wal"}
            targets = {
                member: path.with_suffix(member.suffix.lower())
                for member in members
                if member.suffix.lower() in parts
                and member.with_suffix("") == layer.with_suffix("")
            }
        for member, target in targets.items():
            try:
                with archive.open(members[member]) as packed, target.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
            except (zipfile.BadZipFile, zlib.error, RuntimeError, KeyError) as error:
                raise InputError(f"{source.path}: cannot be unpacked ({error})") from error
        return path


@contextmanager
def checked_layer_file(source: Source, key: str, findings: Findings) -> Iterator[Path]:
    path, name = source.path, str(source.path)
    if path.suffix.lower() != ".gdb":
        require_file(path)
    if not is_layer(source):
        raise InputError(
            f"{name}: expected a shapefile (zipped or not), GeoPackage, GeoJSON or File Geodatabase"
        )
    with temporary_folder() as folder:
        if path.suffix.lower() == ".zip":
            if not _head(path).startswith(b"PK"):
                raise _wrong_kind(name, _head(path), "a zip archive")
            path = _unpack(source, key, folder)
        suffix = path.suffix.lower()
        if suffix == ".shp":
            _check_shapefile(path, name)
        elif suffix == ".gpkg":
            _check_geopackage(path, name)
            path = _copied_if_logged(path, folder)
        elif suffix == ".gdb":
            _check_geodatabase(path, name)
        else:
            if not binary_kind(_head(path)) and (source.encoding or b"\x00" in _head(path)):
                text = decode(path, findings, source.encoding)
                path = folder / "recoded.geojson"
                path.write_bytes(text.encode())
            _check_geojson(path, name)
        yield path
