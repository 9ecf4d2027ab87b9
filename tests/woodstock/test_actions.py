"""Operability, transitions, thinnings and regrowth."""

import pytest

from support.woodstock import SECTIONS, THINNING, Import, refusals

FALLING = "*Y ? ?\ntotvol 1 10 60 20 70 90 40"
PLANTING = {
    "act": SECTIONS["act"] + "\n*ACTION plant Y\n*OPERABLE plant\n? bare _AGE = 0",
    "trn": "*CASE cut\n*SOURCE ? ?\n*TARGET ? bare 100\n"
    "*CASE plant\n*SOURCE ? ?\n*TARGET ? planted 100",
}


def operable(lines, heading=""):
    return f"*ACTION cut Y _LOCKEXEMPT Final felling\n*OPERABLE cut {heading}\n{lines}"


@pytest.mark.parametrize(
    ("lines", "window"),
    [
        ("? ? _AGE >= 3 AND _AGE <= 5", ("30", "50")),
        ("? ? _AGE 3 _AGE 5", ("30", "50")),
        ("? ? _AGE=5", ("50", "50")),
        ("? ? totvol >= 60", ("30", "")),
        ("? soft totvol >= 100 AND totvol <= 150", ("40", "50")),
        ("? ? _AGE = 2 OR _AGE >= 3 AND _AGE <= 4", ("20", "40")),
        ("? ? (_AGE = 2 OR _AGE >= 3) AND _AGE <= 2", ("20", "20")),
        ("? oak _AGE >= 1", ("10000", "")),
    ],
)
def test_windows(tmp_path, lines, window):
    imported = Import(tmp_path, act=operable(lines))
    assert imported.window("north/fir") == window
    assert "limits" not in imported.settings["constraints"]


def test_the_first_matching_line_decides_with_a_warning(tmp_path):
    imported = Import(tmp_path, act=operable("north ? _AGE >= 6\n? ? _AGE >= 2"))
    assert imported.window("north/fir") == ("60", "")
    assert "estate.act, line 4: an earlier line" in imported.warnings


def test_a_falling_curve_closes_the_window_between_two_openings(tmp_path):
    sections = {"yld": FALLING, "act": operable("? ? totvol >= 50"), "are": "*A north fir 3 1"}
    assert Import(tmp_path, run="*LENGTH 1", **sections).optimum == pytest.approx(0)
    assert Import(tmp_path, run="*LENGTH 2", **sections).optimum == pytest.approx(70)


@pytest.mark.parametrize(
    ("sections", "optimum"),
    [
        ({"act": operable("? ? _AGE >= 4 AND _CP <= 2")}, 1500),
        ({"act": operable("? ? _AGE >= 4", "_CP 1..1")}, 1000),
        ({"act": operable("? ? _AGE >= 4", "_CP 1,2")}, 1500),
        ({"opt": "*EXCLUDE\ncut 3"}, 1500),
        ({"opt": "*EXCLUDE\ncut 1.._LENGTH"}, 0),
        (
            {"trn": "*CASE cut _CP 1..2\n*SOURCE ? ?\n*TARGET ? ? 100", "opt": "*EXCLUDE\ncut 3"},
            1500,
        ),
    ],
)
def test_an_action_closed_in_some_periods(tmp_path, sections, optimum):
    assert Import(tmp_path, **sections).optimum == pytest.approx(optimum)


def test_the_first_source_that_fits_gives_the_regrowth(tmp_path):
    transitions = """*CASE cut
*SOURCE ? fir @AGE(1..3)
*TARGET ? bare 100
*SOURCE ? soft @YLD(totvol,100..900)
*TARGET ? planted 100
*SOURCE ? ?
*TARGET north ? 60
*TARGET north oak 40
"""
    imported = Import(tmp_path, trn=transitions)
    assert imported.regrowth("north/fir") == ["north/planted"]
    assert imported.regrowth("south/oak") == ["north/oak"]


@pytest.mark.parametrize("option", ["_AGE 3", "totvol 70"])
def test_regrowth_may_start_above_age_0(tmp_path, option):
    transitions = f"*CASE cut\n*SOURCE ? ?\n*TARGET ? ? 100 {option}"
    imported = Import(tmp_path, trn=transitions, are="*A north fir 4 10")
    assert imported.curve("north/fir+30")[0] == 60
    assert imported.optimum == pytest.approx(3 * 1000)
    assert ("rounded to the nearest" in imported.warnings) == (option != "_AGE 3")


def test_a_thinning_is_a_regime_for_each_age(tmp_path):
    imported = Import(tmp_path, "--periods", 4, **THINNING)
    assert {row["regime"] for row in imported.table("yields")} == {"none", "thin_30", "thin_40"}
    assert imported.curve("north/fir", "thin_30", "thinning") == {30: 60 - 40}
    standing = imported.curve("north/fir", "thin_40")
    assert [standing[age] for age in (30, 40, 50, 60)] == [60, 100, 130, 200]
    assert imported.optimum == pytest.approx(10 * (100 - 70 + 200))
    assert imported.warnings == ""


def test_a_thinning_with_its_own_curve_of_removals(tmp_path):
    sections = THINNING | {
        "act": THINNING["act"].replace("*PARTIAL thin\ntotvol\n", ""),
        "yld": SECTIONS["yld"] + "*Y ? ?\ntaken 1 25",
        "out": "*OUTPUT harvest\n*SOURCE cut totvol +\nthin taken",
        "opt": "*OBJECTIVE\n_MAX harvest 1.._LENGTH",
    }
    imported = Import(tmp_path, **sections)
    assert imported.settings["objective"] == {"maximize": "volume"}
    assert imported.optimum == pytest.approx(10 * (25 + 130))


def test_a_thinned_stand_has_its_own_window(tmp_path):
    actions = THINNING["act"].replace("? ? _AGE >= 4", "? ? totvol >= 140")
    imported = Import(tmp_path, **THINNING | {"act": actions})
    assert imported.optimum == pytest.approx(1500)  # not 1,600: thinned, it holds only 130


def test_a_stand_gets_only_its_own_thinning_ages_when_they_are_years(tmp_path):
    actions = (
        THINNING["act"].replace(">= 4", ">= 400").replace("3 AND _AGE <= 4", "30 AND _AGE <= 39")
    )
    sections = THINNING | {"act": actions, "are": "*A north fir 22 1\n*A north fir 35 1"}
    imported = Import(tmp_path, "--age-unit", "years", **sections)
    assert imported.optimum == pytest.approx((68 - 46) + (80 - 55))


def test_a_thinning_and_a_clearcut_in_one_period_are_warned_of(tmp_path):
    first, second = THINNING["act"].split("*ACTION thin")
    imported = Import(tmp_path, **THINNING | {"act": f"*ACTION thin{second}{first}"})
    assert "lets 'cut' follow 'thin' in the same period" in imported.warnings


def test_planting_after_a_clearcut_is_a_choice_of_regrowth(tmp_path):
    imported = Import(tmp_path, "--periods", 5, **PLANTING | {"are": "*A north fir 6 1"})
    assert imported.regrowth("north/fir") == ["north/bare", "north/planted"]
    assert imported.optimum == pytest.approx(180 + 100)


UNSUPPORTED = {
    "split": ("trn", "*CASE cut\n*SOURCE ? ?\n*TARGET ? oak 30\n*TARGET ? fir 70", 2, "splits"),
    "lock": ("trn", "*CASE cut\n*SOURCE ? ?\n*TARGET ? ? 100 _LOCK 2", 3, "a lock"),
    "shares": ("trn", "*CASE cut\n*SOURCE ? ?\n*TARGET ? ? 90", 2, "sum to 90"),
    "replace": ("trn", "*CASE cut\n*SOURCE ? ?\n*TARGET ? ? 100 _REPLACE(_TH2, 1)", 3, "_REPLACE"),
    "by age": (
        "trn",
        "*CASE cut\n*SOURCE ? ? @AGE(4)\n*TARGET ? oak 100\n*SOURCE ? ?\n*TARGET ? ? 100",
        2,
        "other regrowth",
    ),
    "series": ("act", SECTIONS["act"] + "\n*ACTIONSERIES\ncut -> cut", 4, "series"),
    "condition": ("act", operable("? ? _AGE >= "), 3, "cannot be read"),
    "death": ("lif", "? oak 99\n? ? 6", 2, "lifespan"),
    "locked area": ("are", SECTIONS["are"] + " _LOCK 2", 2, "a lock"),
    "unavailable": ("are", SECTIONS["are"] + " _NA 1..3", 2, "_NA"),
    "excluded area": ("are", "*EXCLUDE\n? oak 1..2\n" + SECTIONS["are"], 2, "exclusion"),
    "unequal periods": ("run", "*LENGTH 3\n*COMPRESSTIME 2", 2, "unequal"),
    "missing include": ("trn", SECTIONS["trn"] + "\n*INCLUDE gone.txt", 4, "is not there"),
    "nameless": ("yld", "*Y ? fir\n1 2 3\n" + SECTIONS["yld"], 2, "neither a heading"),
    "growth by period": (
        "yld",
        "*YC ? ?\ntotvol _EQUATION(v * _CP)\n" + SECTIONS["yld"].replace("totvol", "v"),
        2,
        "varies by period",
    ),
    "regimes": ("rgm", "\n*REGIME a", 2, "REGIMES"),
    "minimum": ("opt", "*OBJECTIVE\n_MIN harvest 1.._LENGTH", 2, "minimised"),
}


@pytest.mark.parametrize("name", UNSUPPORTED)
def test_what_cannot_be_stated_is_located_or_listed(tmp_path, name):
    extension, text, line, cause = UNSUPPORTED[name]
    place = f"estate.{extension}, line {line}: "
    error, advice = refusals(tmp_path, **{extension: text}).splitlines()
    assert place in error and cause in error and "--skip-unsupported" in advice
    assert not (tmp_path / "out").exists()
    imported = Import(tmp_path, "--skip-unsupported", **{extension: text})
    assert place in imported.config.read_text("utf-8").split("\ndata:")[0]
    assert (imported.answer["area"], imported.answer["initial_inventory"]) == (15, 1050)


def test_all_refusals_come_in_one_list(tmp_path):
    sections = dict(UNSUPPORTED[name][:2] for name in ("split", "death", "locked area", "minimum"))
    assert "4 things in the model" in refusals(tmp_path, **sections)


def test_a_lifespan_that_nothing_reaches_is_no_obstacle(tmp_path):
    assert Import(tmp_path, lif="? ? 8").warnings == ""
    assert "as the horizon ends" in Import(tmp_path, lif="? ? 7").warnings


def test_an_operable_type_needs_a_transition(tmp_path):
    transitions = "*CASE cut\n*SOURCE ? fir\n*TARGET ? ? 100"
    assert "operable on south oak, but no transition" in refusals(tmp_path, trn=transitions)
    assert Import(tmp_path, "--periods", 2, trn=transitions).optimum == pytest.approx(1500)


def test_a_fire_is_not_a_harvest(tmp_path):
    sections = {
        "act": SECTIONS["act"] + "\n*ACTION fire Y\n*OPERABLE fire\n? ? _AGE >= 1",
        "trn": SECTIONS["trn"] + "\n*CASE fire\n*SOURCE ? ?\n*TARGET ? ? 100",
        "run": "*LENGTH 1",
    }
    assert "estate.act, line 4: 'fire' ends a rotation" in refusals(tmp_path, **sections)
    assert Import(tmp_path, "--skip-unsupported", **sections).optimum == pytest.approx(1000)


FIRE = {
    "act": "*ACTION fire Y\n*OPERABLE fire\n? ? _AGE >= 1\n" + SECTIONS["act"],
    "trn": SECTIONS["trn"] + "\n*CASE fire\n*SOURCE ? ?\n*TARGET ? planted 100",
    "run": "*LENGTH 1",
}
LOSSES = SECTIONS["out"] + "*OUTPUT lost\n*SOURCE fire totvol"


@pytest.mark.parametrize("outputs", [None, "*OUTPUT burnt\n*SOURCE fire _AREA", LOSSES])
def test_where_nothing_tells_a_fire_from_a_harvest_the_user_must(tmp_path, outputs):
    sections = FIRE | {"out": outputs}
    error = refusals(tmp_path, "--skip-unsupported", **sections)
    assert "estate.act, line 4: fire, cut each end a rotation" in error
    for flags in (["--without", "FIRE"], ["--harvest", "cut", "--skip-unsupported"]):
        imported = Import(tmp_path, *flags, **sections)
        assert {row["action"] for row in imported.table("woodstock")} == {"cut"}
    assert imported.optimum == pytest.approx(1000)
    assert "did you mean 'fire'" in refusals(tmp_path, "--without", "fir", **sections)


def test_the_objective_tells_the_harvest_from_a_fire_whose_loss_is_an_output(tmp_path):
    sections = FIRE | {"out": LOSSES, "opt": "*OBJECTIVE\n_MAX harvest 1"}
    assert "--without fire" in refusals(tmp_path, **sections)
    assert Import(tmp_path, "--skip-unsupported", **sections).optimum == pytest.approx(1000)
    sections["opt"] += "\n*CONSTRAINTS\nburnt = 0 1"
    sections["out"] += "\n*OUTPUT burnt\n*SOURCE fire _AREA"
    assert Import(tmp_path, **sections).warnings == ""


def test_an_action_may_take_the_lines_of_another(tmp_path):
    sections = THINNING | {
        "act": THINNING["act"].replace("cut thin", "cut tend")
        + "*ACTION tend N\n*OPERABLE tend _SAMEAS thin\n*PARTIAL tend _SAMEAS thin",
        "trn": "*CASE tend _SAMEAS thin\n" + THINNING["trn"],
    }
    imported = Import(tmp_path, "--periods", 4, "--without", "thin", **sections)
    assert imported.curve("north/fir", "tend_30", "thinning") == {30: 60 - 40}
    assert imported.optimum == pytest.approx(10 * (100 - 70 + 200))
    assert imported.warnings == ""


def test_a_conversion_that_no_output_counts_gives_no_wood(tmp_path):
    sections = THINNING | {"act": THINNING["act"].replace("*PARTIAL thin\ntotvol\n", "")}
    imported = Import(tmp_path, **sections | {"out": SECTIONS["out"]})
    assert imported.curve("north/fir", "thin_30", "thinning") == {30: 0}
    imported = Import(tmp_path, **sections | {"out": None})
    assert imported.curve("north/fir", "thin_30", "thinning") == {30: 20}
    assert "not *PARTIAL" in imported.warnings


def test_endless_thinnings_are_refused(tmp_path):
    sections = {
        "act": "*ACTION tend N\n*OPERABLE tend\n? ? _AGE >= 1",
        "trn": "*CASE tend\n*SOURCE ? fir\n*TARGET ? oak 100\n*SOURCE ? oak\n*TARGET ? fir 100",
    }
    assert "more than 500 regimes" in refusals(tmp_path, "--periods", 30, **sections)
