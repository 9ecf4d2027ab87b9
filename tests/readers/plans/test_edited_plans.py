"""A result's plan, edited as a table, a workbook or a layer, and read again."""

import csv
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely

import forestpso

from support import YIELDS, cli, cli_json, four_stands, one_cut_each, rows_of
from support.layers import boxes_in_a_row, write_layer

HORIZON = {"periods": 6, "period_length": 10, "start_year": 2030, "rotations": 3}
PLAN = """stand,regime,harvest_period,regime_2,harvest_period_2
A,plain,2,thin,5
B,plain,1,,
C,thin,3,,
D,plain,,,
"""
AS_WRITTEN = {"A": "2 5", "B": "1", "C": "3", "D": ""}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    layer = write_layer(folder / "map.gpkg", boxes_in_a_row(4), stand=list("ABCD"))
    settings = {"horizon": HORIZON, "data": {"geometry": str(layer)}}
    case = forestpso.load(
        four_stands(folder, settings, yields=YIELDS + "fir,plain,99,standing,198")
    )
    (folder / "plan.txt").write_text(PLAN)
    forestpso.save(forestpso.verify(case, folder / "plan.txt"), folder / "out")
    return case, folder / "out"


def as_form(rows, form, shapes=None):
    path, header = Path(f"edited.{form}"), list(rows[0])
    path.unlink(missing_ok=True)
    if form == "csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([header, *(row.values() for row in rows)])
    elif form == "xlsx":
        book = openpyxl.Workbook()
        book.active.append(["Item", "Value"])
        sheet = book.create_sheet("schedule")
        for row in [header, *(row.values() for row in rows)]:
            sheet.append(
                [float(c) if c[-1:].isdigit() and c[0] < "A" and " " not in c else c for c in row]
            )
        book.save(path)
    else:
        columns = {name: [row[name] for row in rows] for name in header}
        write_layer(path, shapes or boxes_in_a_row(len(rows)), layer="plan", **columns)
    return path


def edited(folder, form="csv", **edits):
    return as_form(
        [row | edits.get(row["stand"], {}) for row in rows_of(folder / "plan.csv")], form
    )


def read(case, path):
    """Each stand's clearcuts, and what was said of the plan."""
    audit = forestpso.verify(case, path)
    cuts = dict(zip("ABCD", audit.result.plan["clearcut_periods"], strict=True))
    return cuts, "\n".join(warning for warning in audit.warnings if warning not in case.warnings)


@pytest.mark.parametrize("name", ["plan.csv", "plan.gpkg"])
def test_a_plan_reads_as_it_was_written(written, name):
    case, folder = written
    assert read(case, folder / name) == (AS_WRITTEN, "")


@pytest.mark.parametrize("form", ["xlsx", "gpkg"])
def test_a_workbook_or_a_layer_is_edited_as_a_table_is(written, form):
    case, folder = written
    edits = {"A": {"harvest_period_2": ""}, "B": {"harvest_period": "4"}}
    assert read(case, edited(folder, form, **edits)) == (AS_WRITTEN | {"A": "2", "B": "4"}, "")
    cuts, said = read(case, edited(folder, form, D={"clearcut_periods": "3"}))
    assert cuts == AS_WRITTEN | {"D": "3"} and "stand D: clearcut_periods was edited" in said


@pytest.mark.parametrize(
    ("stand", "edit", "cuts", "said"),
    [
        ("B", {"harvest_period": "4"}, "4", ""),
        ("B", {"harvest_period": ""}, "", ""),
        ("D", {"harvest_period": "2", "harvest_period_2": "6"}, "2 6", ""),
        ("A", {"harvest_period": "1"}, "1 5", ""),
        ("A", {"harvest_period_2": ""}, "2", ""),
        ("C", {"regime": "plain", "harvest_period": "5"}, "5", ""),
        ("C", {"regime": "plain"}, "3", ""),
        ("B", {"harvest_period": "4", "clearcut_periods": "4"}, "4", ""),
        ("B", {"clearcut_periods": "4"}, "4", "clearcut_periods was edited"),
        ("D", {"clearcut_periods": "1, 4, 6"}, "1 4 6", "clearcut_periods was edited"),
        ("A", {"clearcut_periods": ""}, "", "clearcut_periods was edited"),
        ("B", {"clearcut_years": "2065"}, "4", "clearcut_years was edited"),
        ("B", {"clearcut_years": "2036"}, "1", "clearcut_years is not a list"),
        ("B", {"clearcut_periods": "7"}, "1", "clearcut_periods is not a list"),
        ("B", {"clearcut_periods": "later"}, "1", "clearcut_periods is not a list"),
        ("B", {"harvest_period": "4", "clearcut_periods": "5"}, "4", "clearcut_periods is NOT"),
        ("B", {"clearcut_periods": "5", "clearcut_years": "2065"}, "1", "clearcut_years is NOT"),
        ("C", {"thinning_periods": "2"}, "3", "choose another regime"),
        ("C", {"thinning_periods": "", "harvest_period": "4"}, "4", "choose another regime"),
        ("B", {"area": "15"}, "1", "area is not as in the stands table"),
        ("B", {"age": "31"}, "1", "age is not as in the stands table"),
        ("B", {"volume": "1000"}, "1", "volume follows from the decisions"),
        ("D", {"regime_2": "thin"}, "", "regime_2 is NOT used"),
    ],
)
def test_each_edit_is_followed_or_named(written, stand, edit, cuts, said):
    case, folder = written
    found, warnings = read(case, edited(folder, **{stand: edit}))
    assert found == AS_WRITTEN | {stand: cuts}
    assert said in warnings and f"stand {stand}: " in warnings if said else not warnings


def test_any_clearcuts_give_one_plan_in_whichever_column_they_are_typed(written):
    (case, folder), random = written, np.random.default_rng(1)
    for _ in range(5):
        cuts = {s: sorted(random.choice(6, random.integers(3), replace=False) + 1) for s in "ABCD"}
        typed = {
            "harvest": lambda ys: dict(
                zip(("harvest_period", "harvest_period_2"), [*map(str, ys), "", ""], strict=False)
            ),
            "periods": lambda ys: {"clearcut_periods": " ".join(map(str, ys))},
            "years": lambda ys: {"clearcut_years": " ".join(str(2025 + 10 * y) for y in ys)},
        }
        cuts["B"] = [1]  # it shows that the calendar is the same
        for spelled in typed.values():
            path = edited(folder, **{stand: spelled(ys) for stand, ys in cuts.items()})
            assert read(case, path)[0] == {s: " ".join(map(str, ys)) for s, ys in cuts.items()}


@pytest.mark.parametrize(
    ("overrides", "edit", "cuts", "said"),
    [
        ({"economics.prices.wood": 12}, {"harvest_period": "4"}, "4", ""),
        ({"economics.prices.wood": 12}, {"clearcut_periods": "4"}, "1", "clearcut_periods is NOT"),
        ({"horizon.start_year": 2020}, {}, "1", "clearcut_years is not a list"),
    ],
)
def test_other_assumptions_are_not_taken_for_an_edit(written, overrides, edit, cuts, said):
    case, folder = written
    found, warnings = read(case.with_overrides(overrides), edited(folder, B=edit))
    assert found == AS_WRITTEN | {"B": cuts}
    assert said in warnings if said else not warnings


def test_a_plan_that_is_rolled_forward_keeps_its_new_periods(written):
    """Ten years on, each cut is a period nearer, and gives the volume that the row shows."""
    older = "stand,area,age,yield_class\nA,10,30,fir\nB,20,40,fir\nC,5,20,fir\nD,8,50,fir\n"
    later = {"horizon": HORIZON | {"periods": 5, "start_year": 2040}}
    case = forestpso.load(four_stands(Path("later"), later, stands=older))
    path = edited(written[1], A={"harvest_period": "1", "harvest_period_2": "4"})
    assert read(case, path)[0]["A"] == "1 4"


def test_a_prescriptions_clearcuts_cannot_be_edited():
    case = forestpso.load(one_cut_each(Path("in"), dict.fromkeys("ABCD", 5), 3, {"green_up": 0}))
    Path("plan.csv").write_text("stand,prescription\nA,cut-1\nB,cut-2\nC,uncut\nD,uncut\n")
    forestpso.save(forestpso.verify(case, "plan.csv"), "out")
    edits = {"A": {"clearcut_periods": "3"}, "C": {"prescription": "cut-3"}}
    cuts, warnings = read(case, edited(Path("out"), **edits))
    assert cuts == {"A": "1", "B": "2", "C": "3", "D": ""}
    assert "stand A: clearcut_periods is not what the prescription gives" in warnings


def edited_layer(folder, change, path="edited.gpkg"):
    meta, _, shapes, fields = pyogrio.raw.read(folder / "plan.gpkg", layer="plan")
    columns = dict(zip(meta["fields"], fields, strict=True)) | {"": shapely.from_wkb(shapes)}
    change(columns)
    shapes = columns.pop("")
    return write_layer(
        Path(path), shapes, meta["crs"], "plan", **{k: v.tolist() for k, v in columns.items()}
    )


def split_b(columns, period=1):
    west, south, east, north = columns[""][1].bounds
    columns |= {name: values[[0, 1, 2, 3, 1]] for name, values in columns.items()}
    columns[""][[1, 4]] = shapely.box(west, [south, south + 40], east, [south + 40, north])
    columns["harvest_period"][4] = period


def test_edits_that_only_a_layer_can_have(written):
    case, folder = written
    assert read(case, edited_layer(folder, split_b, "split.gpkg")) == (AS_WRITTEN, "")
    with pytest.raises(forestpso.InputError, match="row 5: stand 'B' has other decisions in row 2"):
        read(case, edited_layer(folder, lambda columns: split_b(columns, 2), "apart.gpkg"))

    def meddle(columns):
        columns[""][3] = columns[""][3].buffer(-5)
        columns["block"][2] = columns["block"][1]
        columns["harvest_period_new"] = columns["harvest_period"] + 1

    cuts, warnings = read(case, edited_layer(folder, meddle))
    assert cuts == AS_WRITTEN
    for said in ("stand D: the polygon", "stand B, C: block", "'harvest_period_new' is NOT used"):
        assert said in warnings
    with pytest.raises(forestpso.InputError, match="a shapefile has cut"):
        read(case, edited_layer(folder, len, "cut.shp"))


def test_verify_names_the_flag_that_chooses_a_sheet(written):
    case, folder = written
    book = openpyxl.load_workbook(path := edited(folder, "xlsx"))
    book.copy_worksheet(book["schedule"])["C3"] = 4
    book.save(path)
    assert "choose with --sheet" in cli("verify", case.file.path, path).stderr
    cli("verify", case.file.path, path, "--sheet", "schedule Copy", "--out", "out")
    assert rows_of(Path("out/plan.csv"))[1]["harvest_period"] == "4"


def test_a_start_may_be_the_layer_in_the_folder_that_is_written(written):
    case, folder = written
    shutil.copytree(folder, "out")
    shutil.copy(edited(folder, "gpkg", B={"clearcut_periods": "4"}), "out/plan.gpkg")
    flags = "--method", "anneal", "--set", "anneal.evaluations=1000", "--start", "out/plan.gpkg"
    summary = cli_json("solve", case.file.path, *flags, "--out", "out")
    assert "clearcut_periods was edited" in "".join(summary["warnings"])
    assert read(case, "out/plan.kept.gpkg")[0]["B"] == "4"


def test_an_edit_that_was_never_verified_is_not_passed_over(written):
    shutil.copytree(written[1], "out")
    shutil.copy(edited_layer(written[1], len), "out/plan.gpkg")  # saved again, unchanged
    of_the_forest = cli_json("compare", written[1], written[1])["warnings"]
    assert cli_json("compare", written[1], "out")["warnings"] == of_the_forest
    shutil.copy(edited(written[1], "gpkg", B={"harvest_period": "4"}), "out/plan.gpkg")
    shutil.copy(edited(written[1], "xlsx", C={"regime": "plain"}), "out/plan.xlsx")
    layer, workbook = cli_json("compare", written[1], "out")["warnings"][len(of_the_forest) :]
    assert "plan.gpkg: the edit to stand B is NOT" in layer and "stand C is NOT" in workbook
