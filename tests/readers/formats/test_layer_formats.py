"""Names as they were typed, write-ahead logs and geodatabases."""

import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import pytest
import shapely

import forestpso

from support import cli, cli_json, errors_of, four_stands
from support.layers import boxes_in_a_row, write_layer

FIELDS = {"stand": list("ABCD"), "age": [20.0, 30, 10, 40], "class": ["fir"] * 4}
SWEEP = ("--set", "method=ip", "--runs", 1, "--jobs", 1, "--out", "sweep")


def case(folder, path, **options):
    data = {"stands": {"path": str(path), **options}}
    return four_stands(folder, {"data": data}, stands=None, adjacency=None)


def geojson(folder, names):
    features = [
        {
            "type": "Feature",
            "properties": {"stand": name, "age": 10, "class": "fir"},
            "geometry": shapely.geometry.mapping(shape),
        }
        for name, shape in zip(names, boxes_in_a_row(len(names)), strict=True)
    ]
    (folder / "s.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return case(folder, "s.json")


@pytest.mark.parametrize(
    "names",
    [
        ["12-03-04", "12-03-05"],
        ["2012/03/04", "2012/3/5"],
        ["1:02:03", "12:30"],
        ["2012-03-04 10:00:00", "2012-03-04T11:00"],
        [1.1, "1.10", 7, "007"],
    ],
)
def test_names_in_geojson_stay_as_typed(tmp_path, names):
    assert set(forestpso.load(geojson(tmp_path, names)).forest.stands) == set(map(str, names))


def test_a_feature_is_not_passed_over(tmp_path):
    config, path = geojson(tmp_path, ["a", "b"]), tmp_path / "s.json"
    path.write_text(path.read_text().replace('"Feature"', '"feature"', 1))
    assert "row 1: its type must be 'Feature'" in errors_of(config)


def test_a_name_that_would_be_rounded_is_refused(tmp_path):
    assert "store it as text" in errors_of(geojson(tmp_path, [10**22 + 1, 10**22 + 2]))


@pytest.mark.parametrize("language", [0, 0x57])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8", "Åsen–Łąka"),
        ("cp1252", "Cœur–é"),
        ("cp1252", "Café"),
        ("cp1251", "Сосновый квартал"),
    ],
)
def test_a_shapefile_without_a_cpg(tmp_path, encoding, name, language):
    data = name.encode(encoding)
    write_layer(tmp_path / "s.shp", boxes_in_a_row(4), **FIELDS | {"stand": ["#" * 40, *"BCD"]})
    (tmp_path / "s.cpg").unlink()
    table = bytearray((tmp_path / "s.dbf").read_bytes().replace(b"#" * 40, data.ljust(40)))
    table[29] = language
    (tmp_path / "s.dbf").write_bytes(table)
    loaded = forestpso.load(case(tmp_path, "s.shp"))
    assert name in loaded.forest.stands
    assert any("no .cpg" in warning for warning in loaded.warnings) == (encoding != "utf-8")
    assert name in forestpso.load(case(tmp_path, "s.shp", encoding=encoding)).forest.stands


def open_in_a_gis(path):
    database = sqlite3.connect(path, isolation_level=None)
    database.execute("PRAGMA journal_mode = WAL")
    triggers = database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
    for (trigger,) in triggers.fetchall():  # they call functions that only a GIS has
        database.execute(f'DROP TRIGGER "{trigger}"')
    database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return closing(database)


def test_edits_in_a_geopackage_s_log_are_read_and_hashed(tmp_path):
    config = case(tmp_path, write_layer(tmp_path / "s.gpkg", boxes_in_a_row(4), **FIELDS))
    with open_in_a_gis(tmp_path / "s.gpkg") as database:
        before = forestpso.load(config).input_hashes
        cli_json("sweep", config, *SWEEP)
        database.execute("UPDATE s SET age = 55")
        edited = forestpso.load(config)
        assert edited.forest.age.tolist() == [55] * 4
        assert edited.input_hashes.keys() - before.keys() == {"data.stands (.gpkg-wal)"}
        refusal = cli("sweep", config, *SWEEP).stderr
        assert "edited in a GIS, which still holds the edits in s.gpkg-wal" in refusal
        (tmp_path / "left").mkdir()
        for name in ("s.gpkg", "s.gpkg-wal"):
            shutil.copy(tmp_path / name, tmp_path / "left")

    left = {path: path.read_bytes() for path in (tmp_path / "left").iterdir()}
    assert forestpso.load(case(tmp_path, "left/s.gpkg")).input_hashes == edited.input_hashes
    assert {path: path.read_bytes() for path in (tmp_path / "left").iterdir()} == left
    zipped = shutil.make_archive("left", "zip", tmp_path / "left")
    assert forestpso.load(case(tmp_path, zipped)).forest.age.tolist() == [55] * 4


@pytest.fixture
def geodatabase(tmp_path):
    path = write_layer(tmp_path / "f.gdb", [shapely.LineString([(0, 0), (9, 9)])], layer="roads")
    return write_layer(path, boxes_in_a_row(4), layer="stands", **FIELDS)


@pytest.mark.parametrize("inside", [None, "", "export/f.gdb/", "f.gdb\\"])
def test_a_geodatabase_as_a_folder_or_zipped(tmp_path, geodatabase, inside):
    path = geodatabase if inside is None else tmp_path / "f.gdb.zip"
    if inside is not None:
        with zipfile.ZipFile(path, "w") as archive:
            for file in geodatabase.iterdir():
                archive.writestr(inside + file.name, file.read_bytes())
    for options in ({}, {"layer": "stands"}):
        forest = forestpso.load(case(tmp_path, path, **options)).forest
        assert (forest.stands, forest.age.tolist()) == (FIELDS["stand"], FIELDS["age"])
    assert "no layer 'lakes'" in errors_of(case(tmp_path, path, layer="lakes"))
    assert cli_json("adjacency", path, "--id", "OBJECTID", "--out", "p.csv")["adjacent_pairs"] == 3


def test_a_geodatabase_is_hashed_spared_and_swept(tmp_path, geodatabase):
    config = case(tmp_path, "f.gdb")
    hashes = cli_json("solve", config, "--method", "ip", "--out", "out")["input_hashes"]
    assert cli_json("verify", "out/config.yaml", "out/plan.csv")["feasible"]
    cli_json("sweep", config, *SWEEP)
    (geodatabase / "a00000009.pc.1234.sr.lock").touch()
    assert forestpso.load(config).input_hashes == hashes
    cli_json("sweep", config, *SWEEP)
    for out in ("f.gdb", "f.gdb/a00000001.gdbtable"):
        assert "would be overwritten" in cli("adjacency", "f.gdb", "--out", out).stderr
    write_layer(
        geodatabase,
        [shapely.box(0, 100, 99, 199)],
        layer="stands",
        **{"stand": ["E"], "age": [5.0], "class": ["fir"]},
    )
    assert forestpso.load(config).input_hashes != hashes
    assert "has changed" in cli("sweep", config, *SWEEP).stderr


def test_a_result_finds_its_geodatabase_after_a_move(tmp_path, geodatabase):
    (tmp_path / "here").mkdir()
    geodatabase.rename(tmp_path / "here" / "f.gdb")
    cli_json("solve", case(tmp_path / "here", "f.gdb"), "--method", "ip", "--out", "here/out")
    (tmp_path / "here").rename(tmp_path / "there")
    assert cli_json("verify", "there/out/config.yaml", "there/out/plan.csv")["feasible"]


def test_a_geodatabase_that_is_not_whole(tmp_path, geodatabase):
    table = max(geodatabase.glob("*.gdbtable"))
    table.write_bytes(table.read_bytes()[:-20])
    assert "truncated" in errors_of(case(tmp_path, "f.gdb"))
    (tmp_path / "empty.gdb").mkdir()
    assert "not a File Geodatabase" in errors_of(case(tmp_path, "empty.gdb"))
    assert "no such file" in errors_of(case(tmp_path, "absent.gdb"))
