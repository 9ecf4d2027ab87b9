"""Files, comments, includes, loops, constants, themes and areas."""

import pytest

from support import cli_json
from support.woodstock import SECTIONS, Import, refusals, write_model

STOCK = 10 * 100 + 5 * 10
PRIMARY = "\n".join(
    f"{section} [estate.{extension}]"
    for section, extension in zip(
        ["CONTROL", "LANDSCAPE", "AREAS", "YIELDS", "ACTIONS", "TRANSITIONS", "OUTPUTS"],
        SECTIONS,
        strict=True,
    )
)


def import_path(path, out, status=0):
    return cli_json("import", "woodstock", path, "--period-length", 10, "--out", out, status=status)


def test_each_record_is_a_stand_with_its_themes(tmp_path):
    imported = Import(tmp_path)
    assert [list(row.values()) for row in imported.table("stands")] == [
        ["1", "10.0", "40", "north/fir", "1", "north", "fir"],
        ["2", "5.0", "20", "south/oak", "1", "south", "oak"],
    ]
    assert imported.answer["warnings"] == []
    assert cli_json("check", imported.config)["initial_inventory"] == STOCK
    assert imported.optimum == pytest.approx(1800 + 200)


@pytest.mark.parametrize("given", ["", "estate.pri", "estate.yld"])
def test_a_model_is_found_from_any_of_its_files(tmp_path, given):
    primary = PRIMARY.replace("estate.are", "Data\\STANDS.txt") + "\nGRAPHICS [absent.gra]"
    model = write_model(tmp_path / "model", pri=primary, are=None)
    (model / "data").mkdir()
    (model / "data" / "stands.txt").write_text(SECTIONS["are"])
    assert import_path(model / given, tmp_path / "out")["initial_inventory"] == STOCK


def test_a_section_may_stand_in_the_primary_file(tmp_path):
    primary = PRIMARY.replace("AREAS [estate.are]", "AREAS\n*A north fir 2 7")
    imported = Import(tmp_path, pri=primary, are=None)
    assert imported.answer["initial_inventory"] == 7 * 30
    assert "not confirmed" in imported.warnings


@pytest.mark.parametrize("given", ["", "file"])
@pytest.mark.parametrize("name", ["estate._are", "estate.are", "young.are"])
def test_a_scenario_replaces_single_sections(tmp_path, given, name):
    scenario = write_model(tmp_path / "model", pri=PRIMARY) / "Scenarios" / "young"
    scenario.mkdir(parents=True)
    (scenario / name).write_text("*A north fir 1 3\n*INCLUDE more.are")
    (scenario / "more.are").write_text("*A north fir 1 1")
    assert import_path(scenario / (given and name), tmp_path / "out")["initial_inventory"] == 40
    (scenario / "rival._are").write_text("")
    assert "several files for AREAS" in import_path(scenario, "out", status=2)["errors"][0]


def test_a_missing_or_doubtful_model_is_named(tmp_path):
    assert "estate.pri, line 4: the YIELDS file" in refusals(tmp_path, pri=PRIMARY, yld=None)
    model = write_model(tmp_path / "two")
    (model / "other.lan").write_text("*THEME\nx")
    assert "several models (estate, other)" in import_path(model, "out", status=2)["errors"][0]


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_text_is_read_however_it_was_saved(tmp_path, encoding):
    areas = (
        "AREAS ; forêt {\r\n\t*a NORTH  Fir 4 1,000.5 |note| {two\r\n"
        "*A north fir 4 99\r\nlines}\r\n"
        "*A south oak {aged} 2 5 ; *A"
    )
    model = write_model(tmp_path / "model")
    (model / "estate.are").write_bytes(areas.encode(encoding))
    answer = import_path(model, tmp_path / "out")
    assert (answer["area"], answer["initial_inventory"]) == (1005.5, 100_100)
    assert answer["warnings"] == []


def test_records_of_every_form(tmp_path):
    areas = "*A north fir 2 1 0 4\n*AA south oak 1 6 unit7\n*A north fir 2 3\n"
    areas += "*A west fir 0 2\n*A north oak 3 0"
    imported = Import(tmp_path, are=areas)
    stands = [(row["theme1"], row["age"], float(row["area"])) for row in imported.table("stands")]
    assert stands == [
        ("north", "20", 1),
        ("north", "40", 4),
        ("south", "10", 6),
        ("north", "20", 3),
        ("west", "0", 2),
    ]
    assert "estate.are, line 4: LANDSCAPE does not declare 'west'" in imported.warnings


def test_faulty_records_are_never_skipped(tmp_path):
    areas = (
        "*A north fir 4\n*A north soft 4 1\n*A north fir 4 -1\n*A north fir x 1\n*A north fir 4 1"
    )
    errors = refusals(tmp_path, "--skip-unsupported", are=areas).splitlines()
    assert [error.split("estate.are, ")[1][:6] for error in errors] == [f"line {n}" for n in "1234"]


def test_aggregates_nest_and_may_name_their_theme(tmp_path):
    landscape = SECTIONS["lan"] + "*AGGREGATE trees\nsoft\noak\n*AGGREGATE(_TH1) cold\nnorth"
    yields = "*Y cold trees\ntotvol 1 7\n*Y !cold trees\ntotvol 1 100\n*Y south oak\ntotvol 1 9"
    assert Import(tmp_path, lan=landscape, yld=yields).answer["initial_inventory"] == 70 + 500


def test_constants(tmp_path):
    constants = "size 1,200\nsize 5\nold 4\nsame #old\nunused nonsense\nn 7"
    imported = Import(tmp_path, con=constants, are="*A north fir #same #SIZE", run="*LENGTH #n")
    assert (imported.answer["initial_inventory"], imported.answer["periods"]) == (120_000, 7)
    assert "estate.are, line 1: the constant #none" in refusals(
        tmp_path, are="*A north fir 4 #none"
    )


def test_the_length_is_not_known_to_constants(tmp_path):
    error = refusals(tmp_path, con="last _LENGTH", are="*A north fir #last 1")
    assert "estate.con, line 1: _LENGTH is not known" in error


def test_includes_are_relative_to_the_including_file(tmp_path):
    parts = tmp_path / "model" / "parts"
    parts.mkdir(parents=True)
    (parts / "first.txt").write_text("*A north fir 1 1\n*INCLUDE second.txt")
    (parts / "second.txt").write_text("\n*A north fir 2 1")
    areas = "*INCLUDE parts\\FIRST.txt\n*include parts/second.txt"
    assert Import(tmp_path, are=areas).answer["initial_inventory"] == 10 + 30 + 30
    (parts / "second.txt").write_text("\n*A north fir 2")
    assert "second.txt, line 2" in refusals(tmp_path, are=areas)


@pytest.mark.parametrize(
    ("loop", "stock"),
    [
        ("FOREACH xx IN (fir,oak)\n*A north xx 1 1\nENDFOR", 10 + 5),
        ("FOREACH xx IN (nor, sou)\n*A xxth fir 1 1\nENDFOR", 20),
        ("FOREACH n IN (1..3)\n*A south oak n n\nENDFOR", 5 + 2 * 10 + 3 * 20),
        ("FOREACH xx IN (_TH2)\n*A north XX 1 1\nENDFOR", 10 + 5 + 5 + 10 + 0),
        ("foreach xx in (_TH2(soft))\n*A north xx 2 1\nendfor", 60),
        ("FOREACH n IN (1..2, 4..5,3)\n*A south oak n 1\nENDFOR", 5 + 10 + 40 + 60 + 20),
        ("FOR x := 1 TO 1\nFOR xx := 2 TO 2\n*A north fir xx x\nENDFOR\nENDFOR", 30),
        ("FOR a := 2 TO 3\n*A north fir a 1\nENDFOR", 30 + 60),
        ("FOR x:=1 TO 2\nFOR y := x TO 2\n*A north fir y 1\nENDFOR\nENDFOR", 10 + 30 + 30),
    ],
)
def test_loops(tmp_path, loop, stock):
    assert Import(tmp_path, are=loop).answer["initial_inventory"] == stock


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("*INCLUDE estate.out", "includes itself"),
        ("*INCLUDE ../outside.txt", "outside the model's folder"),
        ("*INCLUDE {folder}/outside.txt", "outside the model's folder"),
        ("*INCLUDE C:\\models\\other.txt", "outside the model's folder"),
        ("FOR x := 1 TO 999999999\nENDFOR", "past the limit of 500,000 lines"),
        (
            "FOR x := 1 TO 999\nFOR y := 1 TO 999\nFOR z := 1 TO 999\na\n" + "ENDFOR\n" * 3,
            "past the",
        ),
        ("FOREACH x IN (xxxxxxxxxx)\n" * 40 + "x\n" + "ENDFOR\n" * 40, "past the limit"),
        ("FOR x := 1 TO 1\n" * 60 + "ENDFOR\n" * 60, "nest more than 50 deep"),
    ],
    ids=range(8),
)
def test_runaway_text_is_refused(tmp_path, text, cause):
    (tmp_path / "outside.txt").write_text("; harmless")
    error = refusals(tmp_path, "--skip-unsupported", out=text.format(folder=tmp_path))
    assert "estate.out, line " in error
    assert cause in error


def test_includes_that_double_are_refused(tmp_path):
    model = write_model(tmp_path / "model")
    for level in range(7):
        (model / f"{level}.txt").write_text(f"*INCLUDE {level + 1}.txt\n" * 2 + "x\n" * 5_000)
    (model / "7.txt").write_text("")
    assert "past the limit" in refusals(tmp_path, out="*INCLUDE 0.txt")


def test_what_nothing_uses_may_be_faulty(tmp_path):
    imported = Import(
        tmp_path,
        con="broken ?",
        yld=SECTIONS["yld"]
        + "*YC ? ?\nloop _SUM(loop)\nodd _WHAT(\n*Y ?\nshort 1 x\n*YM ? ?\na,b _P(c)",
        act=SECTIONS["act"] + "\n*ACTION burn Y\n*OPERABLE burn\n? bare _AGE >>> 3",
        trn=SECTIONS["trn"]
        + "\n*CASE burn\n*SOURCE ? ?\n*TARGET ? fir 30 _LOCK 2\n*TARGET ? oak 7",
        out=SECTIONS["out"]
        + "*OUTPUT ratio\n*SOURCE stock / land\n*OUTPUT x\n*SOURCE ? y\nFOR x := 1 TO 2",
        run="*LENGTH 3\n*OPTIMIZE OFF",
        opt="*OBJECTIVE\n_MIN ratio 1",
        seq="nonsense",
    )
    assert imported.answer["warnings"] == []
    assert imported.optimum == pytest.approx(2000)


def test_edited_files_are_not_overwritten(tmp_path):
    imported = Import(tmp_path)
    imported.config.write_text("# mine")
    assert "add --force" in import_path(tmp_path / "model", imported.out, status=2)["errors"][0]
    assert imported.config.read_text() == "# mine"


def test_names_stay_text(tmp_path):
    landscape = "*THEME a: [b\x07\n=cmd\nno\n*THEME\nfir\n*AGGREGATE soft\nfir"
    limits = "*CONSTRAINTS\nmine <= 0 1.._LENGTH"
    outputs = "*OUTPUT mine\n*SOURCE no ? cut totvol"
    areas = "*A =cmd fir 4 1\n*A no fir 4 2"
    imported = Import(tmp_path, lan=landscape, are=areas, out=outputs, opt=limits)
    assert imported.table("stands")[0]["yield_class"] == "'=cmd/fir"
    assert imported.optimum == pytest.approx(180)
