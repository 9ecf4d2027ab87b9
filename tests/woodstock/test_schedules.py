"""Stand layers, and schedules in both directions."""

import pytest

from forestpso.woodstock.faults import Remarks
from forestpso.woodstock.reading.model import read_model

from support import cli, cli_json, rows_of
from support.layers import boxes_in_a_row, write_layer
from support.woodstock import SECTIONS, THINNING, Import, refusals, write_model

SCHEDULE = """SOUTH OAK 4 5 CUT 3 _EXISTING
NORTH FIR 4 2.5 CUT 1
north fir 5 4 0 cut 2
north fir 4 1 cut 5 _FUTURE
*STRATA north fir 10
south oak 5
_UPPERLIMIT(harvest)[1] = 1000
"""


def export(result, out, status=0):
    return cli_json("export", "woodstock", result, "--out", out, status=status)


def score(imported):
    return cli_json("verify", imported.config, imported.out / "plan.csv")["objective"]


def layer_flags(folder, **fields):
    fields = {
        "name": ["a", "b", "c"],
        "district": ["North", "north", "south"],
        "cover": ["fir", "fir", "oak"],
        "years": [49.0, 40.0, 7.0],
    } | fields
    path = write_layer(folder / "stands.gpkg", boxes_in_a_row(3), **fields)
    flags = "--layer", path, "--themes", "district,COVER", "--age", "years", "--id", "name"
    return *flags, "--layer-age-unit", "years"


def test_a_schedule_splits_records(tmp_path):
    imported = Import(tmp_path, "--schedule", "--periods", 5, seq=SCHEDULE)
    areas = {row["stand"]: float(row["area"]) for row in imported.table("stands")}
    assert areas == {"1-1": 1, "1-2": 1.5, "1-3": 4, "1-4": 3.5, "2": 5}
    periods = [(row["harvest_period"], row["harvest_period_2"]) for row in imported.table("plan")]
    assert periods == [("1", "5"), ("1", ""), ("2", ""), ("", ""), ("3", "")]
    assert score(imported) == pytest.approx(200 + 250 + 600 + 100)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("north fir 4 11 cut 1", "treats 11, but 10"),
        ("south oak 2 5 cut 1", "not operable"),
        ("north fir 4 1 fell 1", "no action 'fell'"),
        ("north 4 1 cut 1", "a line needs 2 codes"),
    ],
)
def test_a_line_that_cannot_be_replayed_is_located(tmp_path, line, cause):
    error = refusals(tmp_path, "--schedule", seq=f"\n{line}")
    assert "estate.seq, line 2" in error
    assert cause in error


def test_thinning_and_planting_go_out_as_they_came(tmp_path):
    sections = THINNING | {
        "act": THINNING["act"] + "*ACTION plant Y\n*OPERABLE plant\n? bare _AGE = 0",
        "trn": "*CASE thin\n*SOURCE ? ?\n*TARGET ? thinned 100\n*CASE cut\n*SOURCE ? ?\n"
        "*TARGET ? bare 100\n*CASE plant\n*SOURCE ? ?\n*TARGET ? planted 100",
    }
    lines = ["north fir 3 10 thin 1", "north thinned 5 10 cut 3", "north bare 0 10 plant 3"]
    imported = Import(tmp_path, "--schedule", seq="\n".join(lines), **sections)
    assert score(imported) == pytest.approx(200 + 1300)
    export(imported.out, tmp_path / "plan.seq")
    assert (tmp_path / "plan.seq").read_text().splitlines()[1:] == [
        f"{one} ; stand 1" for one in lines
    ]


def test_a_split_plan_survives_export_and_import(tmp_path):
    first = Import(tmp_path / "first", "--schedule", "--periods", 5, seq=SCHEDULE)
    export(first.out, tmp_path / "plan.seq")
    text = (tmp_path / "plan.seq").read_text()
    second = Import(tmp_path / "second", "--schedule", "--periods", 5, seq=text)
    for name in ("plan", "stands"):
        assert sorted(map(str, first.table(name))) == sorted(map(str, second.table(name)))


def test_polygons_become_stands_and_are_compared_with_areas(tmp_path):
    areas = "*A north fir 3 2\n*A south oak 1 1\n*A south fir 1 4"
    imported = Import(tmp_path, *layer_flags(tmp_path), are=areas)
    assert [(row["stand"], row["age"]) for row in imported.table("stands")] == [
        ("a", "40"),
        ("b", "40"),
        ("c", "10"),
    ]
    assert "type south fir has 0.00 here and 4.00 in AREAS" in imported.warnings
    assert "2.00 of type north fir has other ages" in imported.warnings
    assert "south oak" not in imported.warnings
    assert "rounded down, to at least 1 period" in imported.config.read_text("utf-8")
    assert cli_json("check", imported.config)["adjacent_pairs"] == 2


def test_a_mapped_plan_keeps_green_up_and_returns_to_its_polygons(tmp_path):
    flags = *layer_flags(tmp_path, ha=[1.0, 1.0, 1.0]), "--area", "ha"
    imported = Import(tmp_path, *flags)
    rule = "--set", "constraints.green_up=1", "--method", "ip"
    solved = cli_json("solve", imported.config, *rule, "--out", tmp_path / "result")
    assert solved["objective"] == pytest.approx(150 + 180)
    export(tmp_path / "result", tmp_path / "plan.seq")
    again = Import(tmp_path, *flags, "--schedule", seq=(tmp_path / "plan.seq").read_text())
    plans = again.table("plan"), rows_of(tmp_path / "result" / "plan.csv")
    assert len({tuple(row["harvest_period"] for row in plan) for plan in plans}) == 1
    assert "part of a polygon" in refusals(
        tmp_path, *flags, "--schedule", seq="north fir 4 0.5 cut 1"
    )


def test_a_layer_that_does_not_fit_is_explained(tmp_path):
    flags = layer_flags(tmp_path, cover=["fir", "ash", "oak"])
    assert "row 2: COVER 'ash' is no code of theme 2" in refusals(tmp_path, *flags)
    assert "names 1 field, but the model has 2" in refusals(tmp_path, *flags, "--themes", "cover")
    assert "no field 'old', which --age names" in refusals(tmp_path, *flags, "--age", "old")
    assert "all three of --layer" in refusals(tmp_path, *flags[:2])


def test_a_numeric_field_finds_codes_with_leading_zeros(tmp_path):
    landscape = SECTIONS["lan"].replace("north", "01").replace("south", "02")
    flags = layer_flags(tmp_path, district=[1, 1, 2])
    imported = Import(tmp_path, *flags, lan=landscape, are="*A 01 fir 4 2")
    assert [row["theme1"] for row in imported.table("stands")] == ["01", "01", "02"]


def test_export_refuses_what_the_model_cannot_replay(tmp_path):
    imported = Import(tmp_path)
    assert "a config.yaml and a plan.csv" in export(imported.out, "x.seq", status=2)["errors"][0]
    (imported.out / "plan.csv").write_text("stand,regime,harvest_period\n1,none,1\n2,none,1\n")
    assert "clearcut of stand 2 in period 1" in export(imported.out, "x.seq", status=2)["errors"][0]
    (imported.out / "woodstock.csv").unlink()
    assert "no woodstock.csv" in export(imported.out, "x.seq", status=2)["errors"][0]


PLAN = "stand,regime,harvest_period\n1,none,2\n2,none,\n"


def as_released(imported):
    """Format 1 of woodstock.csv lacks the last three columns."""
    path = imported.out / "woodstock.csv"
    lines = path.read_text("utf-8").splitlines()
    path.write_text("\n".join(line.rsplit(",", 3)[0] for line in lines), "utf-8")


@pytest.mark.parametrize(("unit", "age"), [("periods", 5), ("years", 14)])
def test_export_refuses_a_period_length_that_was_edited(tmp_path, unit, age):
    imported = Import(tmp_path, "--age-unit", unit)
    (imported.out / "plan.csv").write_text(PLAN)
    text = imported.config.read_text("utf-8")
    imported.config.write_text(text.replace("period_length: 10", "period_length: 20"), "utf-8")
    assert "imported with 10" in export(imported.out, "x.seq", status=2)["errors"][0]
    as_released(imported)
    if unit == "periods":
        assert "imported with 10" in export(imported.out, "x.seq", status=2)["errors"][0]
    imported.config.write_text(text, "utf-8")
    ran = cli("export", "woodstock", imported.out, "--out", tmp_path / "plan.seq")
    assert f"north fir {age} 10 cut 2" in (tmp_path / "plan.seq").read_text()
    assert ("does not record its period length" in ran.stderr) == (unit == "years")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_a_schedule_is_written_in_the_models_encoding(tmp_path, encoding):
    model, out = write_model(tmp_path / "model"), tmp_path / "out"
    for name in ("lan", "are"):
        text = SECTIONS[name].replace("north", "forêt")
        (model / f"estate.{name}").write_bytes(text.encode(encoding))
    cli_json("import", "woodstock", model, "--period-length", 10, "--out", out)
    stands = (out / "stands.csv").read_text("utf-8")
    (out / "stands.csv").write_text(stands.replace("\n1,", "\nŁ1,"), "utf-8")
    (out / "plan.csv").write_text(PLAN.replace("\n1,", "\nŁ1,"), "utf-8")
    export(out, model / "estate.seq")
    name = r"\u01411" if encoding == "cp1252" else "Ł1"
    heading = "; A schedule from forestpso: type, age, area, action and period"
    expected = f"{heading}\r\nforêt fir 5 10 cut 2 ; stand {name}\r\n"
    assert (model / "estate.seq").read_bytes() == expected.encode(encoding)
    assert read_model(model, None, True, Remarks()).schedule[0].stand == "Ł1"
