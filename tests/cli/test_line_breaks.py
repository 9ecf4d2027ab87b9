"""A name may hold a line break, as a spreadsheet's cell may."""

from pathlib import Path

import pytest

from support import ROOT, cli, cli_json, rows_of, write_case
from support.layers import boxes_in_a_row, write_layer

SAMPLE = ROOT / "tests" / "readers" / "files" / "newline-in-name" / "config.yaml"
pytestmark = pytest.mark.usefixtures("without_drawing")


def test_the_result_opens_and_keeps_the_name():
    cli_json("solve", SAMPLE, "--method", "random", "--out", "a")
    assert [row["stand"] for row in rows_of(Path("a/plan.csv"))] == ["2", "North\nridge"]
    assert cli("report", "a").exit_code == cli("compare", "a", "a", "--out", "b").exit_code == 0


def test_any_line_break_in_any_name():
    names = ["a\rb", "c\r\nd", 'e\u2028"f" g', "h\x0bi"]
    fields = {"stand": names, "age": [30] * 4, "yield_class": ["old\nfir"] * 4}
    write_layer(Path("map.gpkg"), boxes_in_a_row(4), district=["x\ry"] * 4, **fields)
    limit = {"column": "volume", "by": "district", "max": 99}
    config = {
        "data": {"stands": "map.gpkg"},
        "horizon": {"periods": 2},
        "objective": {"maximize": "volume"},
        "constraints": {"limits": {"cut": limit}},
    }
    yields = [["yield_class", "regime", "age", "volume"], ["old\nfir", "no\nthinning", 99, 99]]
    config = write_case(Path(), config, yields=yields)
    best = cli_json("solve", config, "--method", "random", "--out", "a")["objective"]
    assert [row["stand"] for row in rows_of(Path("a/plan.csv"))] == names
    cli_json("report", "a")
    cli_json("compare", "a", "a", "--out", "b")
    for plan in ("plan.csv", "plan.xlsx", "plan.gpkg"):
        assert cli_json("verify", config, f"a/{plan}")["objective"] == pytest.approx(best)
