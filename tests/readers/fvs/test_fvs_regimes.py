import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from forestpso.readers.fvs import database as fvs_database

from support import cli, cli_json, rows_of


def case(management, *volumes, cut=0, trees=0, weight=20, run="a", time="noon"):
    """A stand of 600 trees, aged 40 in 2020, which is when any cut is made."""
    rows = [(2020 + 10 * at, 0, 40 + 10 * at, 600, v, 0, 0) for at, v in enumerate(volumes)]
    if cut or trees:
        rows[0] = (2020, 1, 40, 600, volumes[0], trees, cut)
        rows.append((2020, 2, 40, 600 - trees, volumes[0] - cut, 0, 0))
    return (management, weight, run, time), rows


def write(*cases, table="FVS_Summary2", columns="Tpa, MCuFt, RTpa, RMCuFt"):
    with closing(sqlite3.connect("out.db")) as database, database:
        database.execute(
            "CREATE TABLE FVS_Cases (CaseID, StandID, MgmtID, SamplingWt, RunTitle, RunDateTime)"
        )
        database.execute(f"CREATE TABLE {table} (CaseID, StandID, Year, RmvCode, Age, {columns})")
        for at, (about, rows) in enumerate(cases):
            database.execute(f"INSERT INTO FVS_Cases VALUES ({at}, 's', ?, ?, ?, ?)", about)
            marks = ", ".join("?" * len(rows[0]))
            database.executemany(f"INSERT INTO {table} VALUES ({at}, 's', {marks})", rows)


@pytest.fixture
def imported(tmp_path):
    def read(*flags):
        warnings = cli_json("import", "fvs", "out.db", "--out", "f", "--force", *flags)["warnings"]
        curves = {}
        for row in rows_of(tmp_path / "f" / "yields.csv"):
            amount = float(row["timber"])
            curves.setdefault(row["regime"], []).append(
                amount if row["kind"] == "standing" else {"thinning": amount}
            )
        return cli_json("check", "f/config.yaml")["area"], curves, " ".join(warnings)

    return read


def test_replicates_are_one_regime_with_their_mean_and_all_their_area(imported):
    write(case("A", 2000, 2800), case("A", 2000, 3200))
    area, curves, warnings = imported()
    assert (area, curves) == (40, {"A": [2000, 3000]})
    assert "replicates" in warnings


def test_replicates_count_by_their_weights_in_thinnings_too(imported):
    write(
        case("T", 2000, 2000, cut=500, weight=30),
        case("T", 2000, 2400, cut=700, weight=10),
        case("G", 2000, 3000, weight=40),
    )
    assert imported()[:2] == (40, {"T": [2000, {"thinning": 550}, 2100], "G": [2000, 3000]})


def test_a_run_that_was_repeated_does_not_double_the_area(imported):
    write(case("A", 2000, 2800), case("A", 2000, 2800, time="night"))
    assert imported()[:2] == (20, {"A": [2000, 2800]})


def test_cases_of_one_run_and_name_that_cut_differently_are_refused():
    write(case("A", 2000, 2800), case("A", 2000, 2000, cut=500))
    assert "give each its own MgmtID" in cli("import", "fvs", "out.db").stderr


def test_runs_that_share_a_name_are_numbered_past_the_names_in_use(imported):
    write(
        case("T", 2000, 2500),
        case("T", 2000, 2100, cut=500, run="b"),
        case("T-2", 2000, 2600),
        case("T-4", 2000, 2700),
    )
    area, curves, _ = imported()
    assert area == 20
    assert {name: curve[-1] for name, curve in curves.items()} == {
        "T": 2500,
        "T-2": 2600,
        "T-3": 2100,
        "T-4": 2700,
    }


@pytest.mark.parametrize("cut", [2910, 2400, 3000])
def test_a_clearcut_that_leaves_trees_is_neither_a_thinning_nor_the_unthinned_curve(imported, cut):
    write(case("CC", 3000, 150, cut=cut, trees=570), case("GROW", 3000, 3500))
    _, curves, warnings = imported()
    assert curves == {"GROW": [3000, 3500]}
    assert "clearcut" in warnings


def test_a_heavy_thinning_draws_a_warning(imported):
    write(case("SHELTER", 3000, 1500, cut=2100), case("GROW", 3000, 3500))
    _, curves, warnings = imported()
    assert curves["SHELTER"] == [3000, {"thinning": 2100}, 1500]
    assert "green-up does not apply" in warnings


@pytest.mark.parametrize("trees", [300, 570])
def test_a_precommercial_thinning_is_a_thinning(imported, trees):
    write(case("A001", 0, 1500, trees=trees), case("GROW", 0, 1000))
    assert imported()[1] == {"A001": [0, {"thinning": 0}, 1500], "GROW": [0, 1000]}


def test_a_heavy_spacing_of_saplings_is_a_thinning_though_they_have_total_volume(imported):
    def run(name, trees, total, later):
        rows = [
            (2020, 0, 10, 9000, 100, 0, trees, total, 0),
            (2030, 0, 20, 400, 900, later, 0, 0, 0),
        ]
        return (name, 1, "a", ""), rows

    columns = "Tpa, TCuFt, MCuFt, RTpa, RTCuFt, RMCuFt"
    write(run("PCT", 8600, 85, 850), run("GROW", 0, 0, 300), columns=columns)
    assert imported()[1] == {"PCT": [0, {"thinning": 0}, 850], "GROW": [0, 300]}


def test_merchantable_volume_in_the_eastern_metric_table(imported):
    rows = [(2020, 0, 40, 200, 150, 0, 0), (2030, 0, 50, 260, 210, 0, 0)]
    write(
        (("G", 1, "a", ""), rows),
        table="FVS_Summary2_East_Metric",
        columns="MCuM, SCuM, RMCuM, RSCuM",
    )
    assert imported()[1] == {"G": [150, 210]}
    _, curves, warnings = imported("--volume", "MCuM")
    assert curves == {"G": [200, 260]}
    assert "gross total" in warnings


def test_a_locked_database_is_not_called_damaged(monkeypatch):
    monkeypatch.setattr(fvs_database, "LOCK_WAIT_SECONDS", 0)
    write(case("A", 2000, 2800))
    with closing(sqlite3.connect("out.db")) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        ran = cli("import", "fvs", "out.db")
    assert ran.exit_code == 2 and "locked by another program" in ran.stderr


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.db"), "file:////server/share/a%20b.db"),
        (PureWindowsPath(r"C:\runs\#1.db"), "file:///C:/runs/%231.db"),
        (PurePosixPath("/runs/50%?.db"), "file:///runs/50%25%3F.db"),
    ],
)
def test_sqlite_is_given_no_host_name(path, uri):
    assert fvs_database.read_only_uri(path) == f"{uri}?mode=ro"
