import math

import pytest

from support.woodstock import SECTIONS, Import, refusals

PARTS = "*Y ? ?\nsaw 1 10 30 60 100\npulp 1 4 8 12 16\n"


def fir(folder, yields, *flags, **sections):
    """The volume at ages 1 to 5."""
    curve = Import(folder, *flags, yld=yields, **sections).curve("north/fir")
    return [curve[age] for age in (10, 20, 30, 40, 50)]


@pytest.mark.parametrize(
    ("yields", "expected"),
    [
        ("*Y ? fir\ntotvol 2 30 70 110", [15, 30, 70, 110, 110]),
        ("*Y ? fir\n_AGE pulp totvol\n2 25 30\n4 40 110", [15, 30, 70, 110, 110]),
        ("*Y ? fir\ntotvol 1 1 2\n3 4\n1,005", [1, 2, 3, 4, 1005]),
        ("*Y ? ?\ntotvol 1 7\n*Y north fir\ntotvol 1 9", [7] * 5),
        ("*Y ? ?\ntotvol 1 7\n*Y north fir _OVERRIDE\ntotvol 1 9", [9] * 5),
        ("*Y ? fir\nother 1 3\n*Y ? ?\ntotvol 1 9", [9] * 5),
        ("*Y ? fir\n*P 90\ntotvol 1 10 20", [9, 18, 18, 18, 18]),
        ("*Y ? fir\ntotvol 1 10 20\n*P 50\npulp 1 8", [10, 20, 20, 20, 20]),
        ("*Y ? fir\n*P 10\npulp 1 8\n*P 50%\ntotvol 1 10 20", [5, 10, 10, 10, 10]),
        ("*Y ? fir\n_AGE pulp totvol\n*P 10 50\n1 8 20", [10] * 5),
        ("*Y ? ?\ntotvol 1 8" + "\n*YC north ? _OVERRIDE\ntotvol _DIVIDE(totvol,2)" * 2, [2] * 5),
        ("*GROUP a\n*Y ? ? _VIEW\nv$ 1 8\n%v 1 50\n*YC ? ?\ntotvol _SUM(v$,%v)", [58] * 5),
        ("*Y ? ash\ntotvol 1 3\n*Y ? ?\ntotvol 1 9", [9] * 5),
        ("*YC ? ?\ntotvol _SUM(later, b)\nlater _SUM(b, 1)\n*Y ? ?\nb 1 2\n*Y ? ?\nb 1 2", [5] * 5),
        ("*Y ? oak\nb 1 2\n*Y ? ?\na 1 3\n*YC ? ?\ntotvol _SUM(a,\nb)", [3] * 5),
    ],
)
def test_layouts_and_lookup(tmp_path, yields, expected):
    assert fir(tmp_path, yields) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("_SUM(saw, pulp)", [14, 38, 72, 116, 116]),
        ("_SUBTRACT(saw, pulp, 1)", [5, 21, 47, 83, 83]),
        ("_MULTIPLY(pulp,0.5,#two)", [4, 8, 12, 16, 16]),
        ("_DIVIDE(saw, pulp)", [2.5, 3.75, 5, 6.25, 6.25]),
        ("_DIVIDE(saw, 0)", [0] * 5),
        ("_MAI(saw)", [10, 15, 20, 25, 20]),
        ("_MAI(saw, 10)", [1, 1.5, 2, 2.5, 2]),
        ("_CAI(saw)", [10, 20, 30, 40, 0]),
        ("_SHIFT(saw, 1)", [30, 60, 100, 100, 100]),
        ("_SHIFT(saw, -2)", [0, 0, 10, 30, 60]),
        ("_RANGE(saw,30,100,pulp,0,12)", [0, 1, 1, 0, 0]),
        ("_MAX(saw, 50)", [50, 50, 60, 100, 100]),
        ("_EQUATION(1,000 - 2 * 3^2 + -2^2 + 12 / 2 * 3)", [996] * 5),
        ("_EQUATION(#minus^2 * (pulp - _AGE) / haul)", [9, 18, 27, 36, 33]),
        ("_EQUATION(EXP(2 * LN(pulp)))", [16, 64, 144, 256, 256]),
        ("_EQUATION(100 * EXP(-1e0 / _AGE))", [100 * math.exp(-1 / age) for age in range(1, 6)]),
    ],
)
def test_formulas(tmp_path, formula, expected):
    landscape = SECTIONS["lan"].replace("north", "north _INDEX(slope=1, haul=3) The hills")
    yields = f"{PARTS}*YC ? ?\ntotvol {formula}"
    assert fir(tmp_path, yields, lan=landscape, con="two 2\nminus -3") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("_EQUATION(__import__('os').getcwd())", "cannot be read"),
        ("_EQUATION(saw ** 2)", "cannot be read"),
        ("_SUM(saw, totvol)", "defined by itself"),
        ("_PEAK(saw)", "_PEAK cannot be worked out"),
        (f"_EQUATION({'(' * 500}1{')' * 500})", "nests more than 50 deep"),
    ],
    ids=range(5),
)
def test_a_volume_that_cannot_be_worked_out_is_never_skipped(tmp_path, formula, cause):
    error = refusals(tmp_path, "--skip-unsupported", yld=f"{PARTS}*YC ? ?\ntotvol {formula}")
    assert "estate.yld, line 5" in error
    assert cause in error


def test_the_volume_is_named_or_evident(tmp_path):
    assert "--volume, one of pulp, saw" in refusals(tmp_path, yld=PARTS, out="")
    assert fir(tmp_path, PARTS, "--volume", "PULP", out="") == [4, 8, 12, 16, 16]
    assert fir(tmp_path, "*Y ? ?\nwood 1 3", out="") == [3] * 5


def test_young_ages_warn_only_where_they_count(tmp_path):
    yields = "*Y ? ?\ntotvol 3 30 40"
    assert "line 2: below the first listed age" in Import(tmp_path, yld=yields).warnings
    assert not Import(tmp_path, yld="*Y ? ?\ntotvol 3 0 40").warnings


def test_ages_in_years_with_rows_by_period(tmp_path):
    imported = Import(
        tmp_path,
        *("--age-unit", "years"),
        are="*A north fir 25 2\n*A north fir 4 1",
        act="*ACTION cut Y\n*OPERABLE cut\n? ? totvol >= 80",
    )
    assert imported.answer["initial_inventory"] == 2 * 45 + 4
    assert imported.window("north/fir") == ("35", "")
    assert imported.optimum == pytest.approx(2 * 125)


def test_the_step_of_the_curves_is_not_the_period_length(tmp_path):
    flags, areas = ("--age-unit", "years", "--period-length", 5), "*A north fir 20 1"
    guessed = Import(tmp_path, *flags, are=areas)
    assert guessed.answer["initial_inventory"] == 100
    assert "for every 5 years" in guessed.warnings and "--curve-step" in guessed.warnings
    stated = Import(tmp_path, *flags, "--curve-step", 10, are=areas)
    assert stated.answer["initial_inventory"] == 30 and "--curve-step" not in stated.warnings
    assert stated.curve("north/fir")[25] == 45
    assert "needs --age-unit years" in refusals(tmp_path, "--curve-step", 10)


def test_a_formula_is_exact_between_periods_when_ages_are_years(tmp_path):
    yields = "*YC ? ?\ntotvol _EQUATION(_AGE^2)"
    imported = Import(
        tmp_path, "--age-unit", "years", yld=yields, are="*A north fir 25 1", run="*LENGTH 1"
    )
    assert imported.optimum == pytest.approx(625)


def test_ages_that_look_like_years_are_pointed_out(tmp_path):
    assert "--age-unit years" in Import(tmp_path, are="*A north fir 140 1").warnings
    assert "--age-unit years" in refusals(tmp_path, are="*A north fir 1400 1")
