"""Blocks keep their numbers, and move by an edit to one row."""

import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import openpyxl
import pyogrio.raw
import pytest
import shapely

import forestpso
from forestpso.reports.plan.workbook import plan_workbook
from forestpso.results.solve_view import read_solve_view

from support import YIELDS, cli, cli_json, four_stands, one_cut_each, rows_of
from support.layers import boxes_in_a_row, write_layer
from support.results import cuts, verified

SETTINGS = {
    "horizon": {"periods": 6, "period_length": 10, "start_year": 2030, "rotations": 2},
    "constraints": {"green_up": 0},
}
PLAN = (
    "stand,regime,harvest_period,harvest_period_2\nA,plain,2,5\nB,plain,2,\nC,plain,,\nD,plain,3,\n"
)
AS_WRITTEN = {1: (2, "A B"), 2: (3, "D"), 3: (5, "A")}


def add_workbook(folder):
    (folder / "plan.xlsx").write_bytes(plan_workbook(read_solve_view(folder))[0])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blocks")
    layer = write_layer(folder / "map.gpkg", boxes_in_a_row(4), stand=list("ABCD"))
    settings = SETTINGS | {"data": {"geometry": str(layer)}}
    case = forestpso.load(
        four_stands(folder, settings, yields=YIELDS + "fir,plain,99,standing,198")
    )
    (folder / "plan.txt").write_text(PLAN)
    forestpso.save(forestpso.verify(case, folder / "plan.txt"), folder / "out")
    add_workbook(folder / "out")
    return case, folder / "out"


def edited(folder, form, edits):
    """Each edit is a block's number or a stand's name, a column, and its new value."""
    path = shutil.copy(folder / f"plan.{form}", Path(f"edited.{form}"))
    if form == "xlsx":
        book = openpyxl.load_workbook(path)
        for name, column, value in edits:
            header, *rows = book["schedule" if isinstance(name, str) else "blocks"].rows
            at = [cell.value for cell in header].index(column)
            next(row for row in rows if row[0].value == name)[at].value = value
        book.save(path)
        return path
    with closing(sqlite3.connect(path)) as layers, layers:
        for (trigger,) in layers.execute(
            "SELECT name FROM sqlite_master WHERE type='trigger'"
        ).fetchall():
            layers.execute(f"DROP TRIGGER {trigger}")  # they call a GIS's own functions
        for name, column, value in edits:
            layer, key = ("plan", "stand") if isinstance(name, str) else ("blocks", "block")
            layers.execute(f"UPDATE {layer} SET {column} = ? WHERE {key} = ?", (value, name))
    return path


def blocks_of(result):
    names = result.case.forest.names
    return {one.number: (one.period, " ".join(names(one.stands))) for one in result.blocks}


def test_the_layer_of_blocks_has_their_outlines_and_the_file_still_opens_as_stands(written):
    case, folder = written
    meta, _, shapes, fields = pyogrio.raw.read(folder / "plan.gpkg", layer="blocks")
    columns = {name: cells.tolist() for name, cells in zip(meta["fields"], fields, strict=True)}
    assert shapely.length(shapely.from_wkb(shapes)).tolist() == [600, 400, 400]
    assert (columns["clearcut_year"], columns["area"]) == ([2045, 2055, 2075], [30, 8, 10])
    assert columns["volume"][0] == 10 * 70 + 20 * 90  # A is 35, and B 45
    assert [row["blocks"] for row in rows_of(folder / "plan.csv")] == ["1 3", "1", "", "2"]
    again = case.with_overrides({"data.geometry": str(folder / "plan.gpkg")})
    assert again.forest.pairs.tolist() == [[0, 1], [1, 2], [2, 3]]


@pytest.mark.parametrize("form", ["xlsx", pytest.param("gpkg", marks=pytest.mark.thorough)])
@pytest.mark.parametrize(
    ("edits", "changes", "said"),
    [
        ([], {}, None),
        ([(1, "period", 4)], {1: (4, "A B")}, "block 1 is moved from period 2 to 4"),
        ([(1, "clearcut_year", 2031)], {1: (1, "A B")}, "from period 2 to 1"),
        ([(1, "clearcut_year", 2049)], {}, "is in the same period"),
        ([(1, "period", 5), (3, "period", 6)], {1: (5, "A B"), 3: (6, "A")}, "block 3 is moved"),
        ([(1, "period", None)], {1: None}, "block 1 is taken out"),
        ([(1, "period", 4), ("B", "harvest_period", 4)], {1: (4, "A B")}, "is moved"),
        ([(2, "period", 1), ("A", "harvest_period_2", 6)], {2: (1, "D"), 3: (6, "A")}, "is moved"),
        ([("D", "clearcut_periods", "4")], {2: (4, "D")}, "clearcut_periods was edited"),
        ([("C", "harvest_period", 2)], {1: None, 4: (2, "A B C")}, None),
        ([(1, "stands", "A B C")], {}, "block 1: its stands are not those"),
        ([("D", "blocks", "1")], {1: None, 2: None, 4: (2, "A B"), 5: (3, "D")}, "NOT used"),
    ],
)
def test_an_edit_moves_a_block_and_the_others_keep_their_numbers(
    written, form, edits, changes, said
):
    case, folder = written
    audit = forestpso.verify(case, edited(folder, form, edits))
    assert blocks_of(audit.result) == {n: one for n, one in (AS_WRITTEN | changes).items() if one}
    warnings = "\n".join(audit.warnings[len(case.warnings) :])
    assert said in warnings if said else not warnings


@pytest.mark.parametrize(
    ("edits", "said"),
    [
        ([(1, "period", 4), ("B", "harvest_period", 3)], "row 2: block 1 .* 'B' was edited to put"),
        ([(1, "period", 4), ("B", "harvest_period", None)], "'B' was edited to remove it"),
        ([(1, "period", 5)], "stand 'A' would then be clearcut in periods 5, 5"),
        ([(2, "period", 7)], "row 3: period 7 is outside the horizon"),
        ([(2, "period", "soon")], "period 'soon' is not a number"),
        ([(2, "clearcut_year", 2090)], "2090 is not from 2030 to 2089"),
        ([(2, "period", 1), (2, "clearcut_year", 2085)], "both edited, and disagree"),
        ([(2, "period", 1), (2, "block", 9)], "no stand has it"),
    ],
)
def test_a_move_that_cannot_be_followed_is_an_error(written, edits, said):
    with pytest.raises(forestpso.InputError, match=said):
        forestpso.verify(written[0], edited(written[1], "xlsx", edits))


def test_a_block_moves_in_the_layer_too(written):
    audit = forestpso.verify(written[0], edited(written[1], "gpkg", [(1, "period", 4)]))
    assert blocks_of(audit.result) == AS_WRITTEN | {1: (4, "A B")}


def test_a_block_of_prescriptions_cannot_be_moved():
    config = one_cut_each(Path("in"), dict.fromkeys("AB", 5), 3, {"green_up": 0})
    add_workbook(folder := verified(config, "stand,prescription\nA,cut-1\nB,uncut\n", "out"))
    with pytest.raises(forestpso.InputError, match="give its stands other prescriptions"):
        forestpso.verify(config, edited(folder, "xlsx", [(1, "period", 2)]))


def test_a_moved_block_that_was_never_verified_is_not_passed_over(written):
    shutil.copytree(written[1], "out")
    shutil.copy(edited(written[1], "xlsx", [(2, "period", 4)]), "out/plan.xlsx")
    assert "edit to block 2 is NOT" in cli_json("compare", written[1], "out")["warnings"][-1]
    (table := Path("out/blocks.csv")).write_text(table.read_text().replace("\n2,3,", "\n2,4,"))
    assert "to move a block, edit the blocks of plan.xlsx" in cli("report", "out").stderr


@pytest.mark.parametrize("columns", [None, 7])
def test_a_mend_keeps_the_numbers_of_the_blocks_that_it_leaves(tmp_path, columns):
    """With 7 columns, the plan has no block numbers, as in the first releases."""
    config = four_stands(tmp_path, {"horizon": {"periods": 4, "period_length": 10}})
    lines = (verified(config, cuts("21-3"), "first") / "plan.csv").read_text().splitlines()
    lines[2] = lines[2].replace("B,plain,1", "B,plain,2")  # beside A
    Path("edited.csv").write_text("\n".join(",".join(row.split(",")[:columns]) for row in lines))
    Path("fixed.csv").write_text("stand,regime,harvest_period\nB,plain,\n")
    changes = {"constraints.maximum_changes": 1, "data.fixed": str(tmp_path / "fixed.csv")}
    mended = forestpso.solve(config, "ip", start="edited.csv", overrides=changes)
    assert blocks_of(mended) == {2: (2, "A"), 3: (3, "D")}


def test_through_many_edits_a_number_is_always_of_the_same_stands(written):
    case, draw = written[0], random.Random(1)
    result = forestpso.verify(case, written[1] / "plan.csv").result
    for _ in range(12):
        plan, before = result.plan, blocks_of(result)
        plan.loc[draw.randrange(4), "harvest_period"] = draw.randint(1, 4)
        after = blocks_of(result := forestpso.verify(case, plan).result)
        assert len(after) == len(result.blocks)
        assert all(after.get(n) == one for n, one in before.items() if one in after.values())
        assert all(after[n][1] == before[n][1] for n in after.keys() & before.keys())
