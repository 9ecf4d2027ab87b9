"""Tables of pairs with a distance and a shared length, as Patchworks writes them."""

import pytest

import forestpso

from support import ROOT, cli_json, errors_of, write_case

HEADER = "BLOCK1,BLOCK2,DISTANCE,LENGTH\n"
TOUCHING = "-9999,1,0,300\n1,2,0,100\n2,3,0,0\n4,-9999.0,0,50\n"
NEAR = TOUCHING + "3,4,12.5,0\n1,4,150,0\n"


def config_with(folder, adjacency):
    stands = "stand,area,age,yield_class\n" + "".join(f"{n},1,9,fir\n" for n in range(1, 5))
    config = {"horizon": {"periods": 1}, "objective": {"maximize": "volume"}}
    yields = "yield_class,age,volume\nfir,50,9\n"
    return write_case(folder, config, stands=stands, yields=yields, adjacency=adjacency)


@pytest.mark.parametrize("sample", ["topology-near-pairs", "topology-outside-block"])
def test_the_samples(sample):
    config = ROOT / "tests" / "readers" / "files" / sample / "config.yaml"
    assert cli_json("check", config)["adjacent_pairs"] == 2


@pytest.mark.parametrize(
    ("rows", "rule", "pairs", "said"),
    [
        (TOUCHING, {}, "12", "to keep those, set data.contiguity.corners"),
        (TOUCHING, {"corners": True}, "12 23", None),
        (NEAR, {}, "12 14 23 34", "DISTANCE is above 0 in 2 rows"),
        (NEAR, {"distance": 20}, "12 23 34", None),
        (NEAR, {"distance": 0}, "12 23", None),
    ],
)
def test_which_rows_are_pairs(tmp_path, rows, rule, pairs, said):
    case = forestpso.load(config_with(tmp_path, HEADER + rows), {"data.contiguity": rule})
    assert [f"{a + 1}{b + 1}" for a, b in case.forest.pairs.tolist()] == pairs.split()
    assert [said in warning for warning in case.warnings] == [True] * bool(said)


def test_an_unknown_block_is_not_the_outside(tmp_path):
    assert "'77' is not in the stands" in errors_of(config_with(tmp_path, HEADER + "77,1,0,5\n"))


def test_a_matrix_says_that_its_totals_are_left_out(tmp_path):
    matrix = ",1,2,3,Total\n1,0,1,0,1\n2,1,0,1,2\n3,0,1,0,1\nTotal,1,2,1,4\n"
    case = forestpso.load(config_with(tmp_path, matrix))
    assert len(case.forest.pairs) == 2
    assert [warning.split("csv, ")[1] for warning in case.warnings] == [
        "row 5: taken as totals, and left out",
        "column 'Total': taken as totals, and left out",
    ]
