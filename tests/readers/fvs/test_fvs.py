import sqlite3
from contextlib import closing

import pytest

from support import cli, cli_json, rows_of, shared

UNCUT = [("u", 2020, 0, 20, 1000, 0), ("u", 2030, 0, 30, 2000, 0), ("u", 2040, 0, 40, 2800, 0)]
THINNED = [
    ("t", 2020, 0, 20, 1000, 0),
    ("t", 2030, 1, 30, 2000, 600),
    ("t", 2030, 2, 30, 1400, 0),
    ("t", 2040, 0, 40, 2500, 0),
]


def imported(folder, rows, table="FVS_Summary2"):
    with closing(sqlite3.connect(folder / "out.db")) as database, database:
        database.execute("CREATE TABLE FVS_Cases (CaseID, StandID, MgmtID, SamplingWt)")
        database.execute(
            "INSERT INTO FVS_Cases VALUES ('u', '007', 'NONE', 12.5), ('t', '007', 'THIN', 12.5)"
        )
        database.execute(
            f"CREATE TABLE {table} (StandID, CaseID, Year, RmvCode, Age, MCuFt, RMCuFt)"
        )
        database.executemany(f"INSERT INTO {table} VALUES ('007', ?, ?, ?, ?, ?, ?)", rows)
    answer = cli_json("import", "fvs", "out.db", "--out", "forest")
    return answer["warnings"], [
        tuple(row.values())[1:] for row in rows_of(folder / "forest" / "yields.csv")
    ]


@pytest.mark.parametrize("table", ["FVS_Summary2", "FVS_Summary_East"])
def test_a_removal_becomes_one_thinning_after_the_volume_before_it(tmp_path, table):
    rows = [row for row in UNCUT + THINNED if "2" in table or row[2] != 2]
    _, yields = imported(tmp_path, rows, table)
    assert [row[1:] for row in yields if row[0] == "THIN"] == [
        ("20", "standing", "1000"),
        ("30", "standing", "2000"),
        ("30", "thinning", "600"),
        ("40", "standing", "2500"),
    ]
    facts = cli_json("check", "forest/config.yaml")
    assert (facts["area"], facts["initial_inventory"]) == (12.5, 12_500)


def test_a_clearcut_ends_the_curve(tmp_path):
    rows = [
        UNCUT[0],
        ("u", 2030, 1, 30, 2000, 2000),
        ("u", 2030, 2, 0, 0, 0),
        ("u", 2040, 0, 10, 90, 0),
    ]
    warnings, yields = imported(tmp_path, rows)
    assert yields == [("NONE", "20", "standing", "1000"), ("NONE", "30", "standing", "2000")]
    assert "that curve ends there" in warnings[1]


def test_a_stand_that_was_only_simulated_with_removals_still_solves(tmp_path):
    warnings, _ = imported(tmp_path, THINNED)
    assert "no case without removals" in warnings[1]
    assert cli_json("solve", "forest/config.yaml")["npv"] > 0


def test_a_real_metric_database_imports_and_solves(tmp_path):
    assert (
        cli_json("import", "fvs", shared("public/fvs/FVS-BC.YSM-SkyRanch.Out.db"), "--out", "bc")[
            "stands"
        ]
        == 15
    )
    yields = rows_of(tmp_path / "bc" / "yields.csv")
    assert len(yields) == 375
    assert [
        row["timber"] for row in yields if (row["yield_class"], row["age"]) == ("YSM029-271", "80")
    ] == ["180"]
    assert cli_json("solve", "bc/config.yaml")["npv"] > 0


def test_other_files_are_refused(tmp_path):
    (tmp_path / "a.db").write_text("stand,area\n")
    assert "not an FVS database" in cli("import", "fvs", "a.db").stderr
    with closing(sqlite3.connect("b.db")) as database:
        database.execute("CREATE TABLE FVS_TreeInit (x)")
    assert "its tables are FVS_TreeInit" in cli("import", "fvs", "b.db").stderr
