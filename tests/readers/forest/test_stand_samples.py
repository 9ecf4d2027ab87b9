"""The small inputs under files/, each of which states its right result in EXPECT."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from support import cli_json, rows_of

FILES = Path(__file__).parents[1] / "files"


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        ("gap-wedge", {"adjacent_pairs": 1}),
        ("gap-wedge-default-tolerance", {"adjacent_pairs": 1}),
        ("stand-in-two-features", {"stands": 2, "area": pytest.approx(3, rel=1e-3)}),
        ("table-without-id", {"stands": 2, "area": 3}),
    ],
)
def test_stands_and_neighbours(sample, expected):
    facts = cli_json("check", FILES / sample / "config.yaml")
    assert {key: facts[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("sample", "last_volumes", "area", "npv"),
    [
        ("fvs-clearcut-with-legacy-trees", {"NONE": 3500}, 20, 0),
        ("fvs-precommercial-as-baseline", {"A001": 1500, "GROW": 1000}, 10, 10 * 1050),
        ("fvs-regime-names-hang", {"T": 2600, "T-3": 2600}, 10, 10 * 2420),
        ("fvs-replicates", {"A001": 3000}, 40, 40 * 2700),
    ],
)
def test_fvs(tmp_path, sample, last_volumes, area, npv):
    """The best cut is 7 years into the 10 that FVS grew; the first sample is too young to cut."""
    shutil.copytree(FILES / sample, tmp_path, dirs_exist_ok=True)
    with closing(sqlite3.connect("FVSOut.db")) as database:
        database.executescript(Path("FVSOut.sql").read_text())
    cli_json("import", "fvs", "FVSOut.db", "--out", "imported")
    yields = rows_of(tmp_path / "imported" / "yields.csv")
    assert {row["regime"]: float(row["timber"]) for row in yields} == last_volumes
    assert cli_json("check", "config.yaml")["area"] == area
    assert cli_json("solve", "config.yaml")["npv"] == pytest.approx(npv)
