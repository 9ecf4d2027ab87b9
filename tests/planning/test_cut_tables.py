import pytest

import forestpso

from support import cli_json, four_stands, rows_of

STANDS = """stand,area,age,yield_class,district,cost_per_volume
A,10,20,fir,x,1
B b,20,30,fir,x,0
C,5,10,fir,,0
D,8,40,fir,,0
"""
FIXED = """stand,regime,harvest_period,regime_2,harvest_period_2
A,plain,1,thin,4
B b,plain,1,,
C,thin,,,
D,plain,2,,
"""


@pytest.fixture
def folder(tmp_path):
    """Every choice is fixed. Unthinned, a stand holds twice its age per acre."""
    young = {"by": "district", "maximum_age": 10, "share": True, "max": 0.5, "penalty": 2}
    settings = {
        "horizon": {"periods": 4, "period_length": 10, "rotations": 2, "start_year": 2030},
        "constraints": {"green_up": 0, "limits": {"young": young}},
    }
    adjacency = "stand,neighbor\nA,B b\nB b,C\nC,D\n"
    config = four_stands(tmp_path, settings, stands=STANDS, adjacency=adjacency, fixed=FIXED)
    cli_json("solve", config, "--out", tmp_path / "out")
    return tmp_path / "out"


def cells(path, *names):
    return [tuple(row[name] for name in names) for row in rows_of(path)]


def test_every_cut_is_listed(folder):
    # A is cut in year 5, replanted in year 7, thinned at 15, and cut again at 28 with 20 + 3 × 13.
    assert cells(folder / "harvests.csv", "stand", "period", "kind", "age", "volume", "year") == [
        ("A", "1", "clearcut", "25.0", "500.0", "2035"),
        ("A", "3", "thinning", "15.0", "100.0", "2052"),
        ("A", "4", "clearcut", "28.0", "590.0", "2065"),
        ("B b", "1", "clearcut", "35.0", "1400.0", "2035"),
        ("C", "1", "thinning", "15.0", "50.0", "2035"),
        ("D", "2", "clearcut", "55.0", "880.0", "2045"),
    ]
    first = rows_of(folder / "harvests.csv")[0]
    money = [float(first[name]) for name in ("revenue", "cost", "npv")]
    assert money == pytest.approx([5000, 500 + 500, 4500 / 1.05**5 - 500 / 1.05**7])


def test_the_files_agree_on_the_npv(folder):
    npv = forestpso.verify(folder / "config.yaml", folder / "plan.csv").npv
    for name in ("harvests.csv", "periods.csv", "plan.csv"):
        assert sum(float(row["npv"]) for row in rows_of(folder / name)) == pytest.approx(npv)


def test_neighbours_cut_in_one_period_are_one_block(folder):
    assert cells(folder / "blocks.csv", "block", "period", "area", "volume", "stands") == [
        ("1", "1", "30.0", "1900.0", 'A "B b"'),
        ("2", "2", "8.0", "880.0", "D"),
        ("3", "4", "10.0", "590.0", "A"),
    ]


def test_each_zone_has_its_amounts_and_its_band(folder):
    rows = cells(folder / "limits.csv", "zone", "period", "amount", "max")
    assert rows[:2] == [("", "1", "0.0", "6.5"), ("", "2", "8.0", "6.5")]
    assert [row[2] for row in rows[4:]] == ["30.0", "0.0", "0.0", "10.0"]


def test_standing_volume_follows_the_regrowth(folder):
    # Aged 3: A and B. Then C at 20, five years after its thinning, and D at 50.
    assert cells(folder / "periods.csv", "year", "standing_volume")[0] == (
        "2030",
        str(30 * 6 + 5 * 35 + 8 * 100.0),
    )
