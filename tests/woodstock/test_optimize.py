"""Outputs, objectives and constraints. Optima are worked out by hand."""

import pytest

from support import ROOT, cli, rows_of
from support.woodstock import SECTIONS, THINNING, Import, refusals

MAXIMUM = "*OBJECTIVE\n_MAX harvest 1.._LENGTH\n*CONSTRAINTS\n"
FIR = "*A north fir 4 10"
"""A hectare gives 100, 150 or 180 in periods 1, 2 or 3."""
DISCOUNT = "*YT ? ?\ndisc _DISCOUNTFACTOR(4%, 10, NONE)\n"
DECADE = 1.04**-10


def proportional(*volumes):
    """The total, if all ten hectares are cut so that the periods' volumes are in this ratio."""
    return (
        10 * sum(volumes) / sum(v / each for v, each in zip(volumes, (100, 150, 180), strict=True))
    )


@pytest.mark.parametrize(
    ("constraints", "optimum"),
    [
        ("harvest >= 500 1", 500 + 5 * 180),
        ("1,000 <= 2 * harvest 1", 500 + 5 * 180),
        ("harvest = 300 1..2", 600 + 5 * 180),
        ("harvest <= 180 1,3", 180 + 9 * 150),
        ("*GROUP caps\nharvest <= 0 2..2, 3..9", 1000),
        ("cleared = 0 3", 1500),
        ("harvest\n<= 900 3.._LENGTH", 900 + 5 * 150),
        ("harvest <= #cap 1.._LENGTH", 100 + 300 + 360),
        ("harvest >= floor 1.._LENGTH", 200 + 300 + 6 * 180),
        ("cleared <= 4 1..99", 4 * 180 + 4 * 150 + 2 * 100),
        ("stock >= 0.5 * stock[0] _LENGTH", 1800 * (1 - 400 / 1700)),
        ("old - 0.2 * land >= 0 3", 8 * 180),
        ("_SUM(cleared) <= 3 1.._LENGTH", 3 * 180),
        ("_EVEN(harvest) 1.._LENGTH", proportional(1, 1, 1)),
        ("_EVEN(harvest,5%) 1..3", proportional(0.95, 1, 1)),
        ("_EVEN(cleared) 1..3", 10 * 430 / 3),
        ("_NDY(harvest) 1.._LENGTH\nharvest >= 100 1", 100 + 100 + 180 * (9 - 100 / 150)),
        ("_SEQ(harvest,10%,5%) 1.._LENGTH", proportional(1, 1.1, 1.21)),
        ("harvest - 1.2 * harvest[1] <= 0 2.._LENGTH", proportional(1, 1.2, 1.2)),
        ("harvest <= 1.2 * harvest[-1] 2.._LENGTH", proportional(1, 1.2, 1.44)),
        ("valued <= 900 1.._LENGTH", 225 + 450 + 5.75 * 100),
    ],
)
def test_constraints(tmp_path, constraints, optimum):
    outputs = """*OUTPUT old
*SOURCE ? ? @AGE(5.._MAXAGE) _INVENT _AREA
*LEVEL floor
*SOURCE 200 300 0
*OUTPUT valued
*SOURCE harvest * price
"""
    imported = Import(
        tmp_path,
        are=FIR,
        con="cap 100 300 360",
        yld=SECTIONS["yld"] + "*YT ? ?\nprice 1 1 2 4",
        out=SECTIONS["out"] + outputs,
        opt=MAXIMUM + constraints,
    )
    assert imported.optimum == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("objective", "weight", "optimum"),
    [
        ("harvest - _PENALTY(g) 1.._LENGTH", 0.5, 1800 - 250),
        ("harvest 1.._LENGTH _GOAL(g)", 9, 1400),
        ("harvest - _PENALTY(_ALL) 1..3", 9, 1400),
        ("harvest 1.._LENGTH", 9, 1800),
    ],
)
def test_goals(tmp_path, objective, weight, optimum):
    text = (
        f"*OBJECTIVE\n_MAX {objective}\n*CONSTRAINTS\n2 * harvest >= 1000 1 _GOAL(g,{weight / 2})"
    )
    assert Import(tmp_path, are=FIR, opt=text).optimum == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("constraint", "optimum"),
    [
        ("harvest = 2000 3 _GOAL(g,2,100)", 1800 - 200 * 100),
        ("harvest = 900 3 _GOAL(g,0.1,100)", 1800 - 900 * 0.1),
        ("900 = harvest 3 _GOAL(g,100,0)", 1800),
        ("harvest >= 2000 3 _GOAL(g,1,000)", 1800 - 200 * 1000),
    ],
)
def test_a_goal_has_a_weight_for_above_and_one_for_below(tmp_path, constraint, optimum):
    text = f"*OBJECTIVE\n_MAX harvest - _PENALTY(g) 1..3\n*CONSTRAINTS\n{constraint}"
    assert Import(tmp_path, are=FIR, opt=text).optimum == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("constraints", "optimum"),
    [
        ("local(_EACH) <= 90 1..3", 3 * 90 + 90),
        ("FOREACH xx IN (_TH1(regions))\nlocal(xx) <= 90 1..3\nENDFOR", 3 * 90),
    ],
)
def test_a_constraint_for_each_code_or_member(tmp_path, constraints, optimum):
    landscape = "*AGGREGATE(_TH1) regions\nboth\n*AGGREGATE(_TH1) both\nnorth south"
    imported = Import(
        tmp_path,
        lan=SECTIONS["lan"] + landscape,
        out=SECTIONS["out"] + "*GROUP mine\nharvest, land\n*OUTPUT local(_TH1)\n*SOURCE cut totvol",
        opt=MAXIMUM + constraints,
    )
    assert imported.optimum == pytest.approx(optimum)


def test_a_number_after_a_levels_name_only_describes_it(tmp_path):
    outputs = SECTIONS["out"] + "*LEVEL cap$ 2030\n*SOURCE #most%"
    text = MAXIMUM + "harvest <= cap$ 1..3"
    assert Import(tmp_path, con="most% 90", out=outputs, opt=text).optimum == pytest.approx(270)


def test_a_mask_on_a_lasting_theme_is_a_where(tmp_path):
    outputs = SECTIONS["out"] + "*OUTPUT local(_TH1)\n*SOURCE cut totvol"
    imported = Import(tmp_path, out=outputs, opt=MAXIMUM + "local(north) <= 0 3")
    assert imported.settings["constraints"]["limits"]["local_north"]["where"] == {
        "theme1": ["north"]
    }
    assert imported.optimum == pytest.approx(1500 + 200)
    imported = Import(tmp_path, out=outputs, opt=MAXIMUM + "local(_TH1) <= 90 1.._LENGTH")
    assert imported.optimum == pytest.approx(4 * 90)


def test_a_mask_on_a_changing_theme_is_a_column(tmp_path):
    imported = Import(
        tmp_path,
        are=FIR,
        trn="*CASE cut\n*SOURCE ? ?\n*TARGET ? planted 100",
        out=SECTIONS["out"] + "*OUTPUT natural\n*SOURCE ? fir _INVENT _AREA",
        opt=MAXIMUM + "natural >= 4 1.._LENGTH",
    )
    assert "where" not in imported.settings["constraints"]["limits"]["natural"]
    assert imported.optimum == pytest.approx(6 * 180)


@pytest.mark.parametrize(
    ("source", "optimum"),
    [
        ("cut _AREA", 15),
        ("south ? cut totvol / 2 - north ? cut _AREA", 100),
        ("? ? @YLD(totvol,0..160) cut totvol", 1500 + 200),
        ("? ? @AGE(1..3,5) cut totvol", 1500),
        ("? ? @YLD(totvol,0..50,90..110) cut totvol", 1000 + 200),
        ("? ? @YLD(totvol,160..1,000) cut totvol", 1800),
        ("? ? _INVENT totvol", 10 * (150 + 180 + 180) + 5 * (20 + 40 + 60)),
    ],
)
def test_an_objective_on_any_one_quantity(tmp_path, source, optimum):
    imported = Import(
        tmp_path, out=f"*OUTPUT aim\n*SOURCE {source}", opt="*OBJECTIVE\n_MAX aim 1.._LENGTH"
    )
    assert imported.optimum == pytest.approx(optimum)


def npv(folder, source, yields=DISCOUNT, **sections):
    outputs = f"*OUTPUT net\n*SOURCE {source}\n*OUTPUT npv\n*SOURCE net * disc"
    sections = {"are": FIR, "yld": SECTIONS["yld"] + yields} | sections
    return Import(folder, **sections | {"out": outputs, "opt": "*OBJECTIVE\n_MAX npv 1.._LENGTH"})


def test_a_discounted_revenue_becomes_prices_and_costs(tmp_path):
    imported = npv(tmp_path, "cut totvol * 40 - cut _AREA * 1,500")
    assert imported.settings["economics"] == {
        "discount_rate": 0.04,
        "prices": {"volume": 40},
        "harvest_cost": {"per_area": 1500},
    }
    assert imported.optimum == pytest.approx(10 * (6000 - 1500) * DECADE)


@pytest.mark.parametrize(
    ("factor", "optimum"),
    [
        ("disc _DISCOUNTFACTOR(4%, 10, FULL)", 1500 * DECADE**2),
        ("disc _DISCOUNTFACTOR(#rate%, 10, HALF)", 1500 * DECADE**1.5),
        ("disc _DISCOUNTFACTOR(4%, 5, NONE)", 1500 * DECADE**0.5),
        ("disc _EQUATION(1.04 ^ (10 - 10 * _CP))", 1500 * DECADE),
        ("disc 2 0.9 0.1", 1500 * 0.9),
        ("_CP disc\n1 1\n3 0.5", 1500),
    ],
)
def test_discount_factors(tmp_path, factor, optimum):
    imported = npv(tmp_path, "cut totvol", f"*YT ? ?\n{factor}", con="rate 4")
    assert imported.optimum == pytest.approx(optimum)
    assert ("line 8" in imported.warnings) == any(
        word in factor for word in ("HALF", " 5,", "_CP d")
    )


def test_products_keep_their_own_prices(tmp_path):
    yields = f"""*Y ? ?
saw 4 50 120 150
pulp 4 40 30 10
waste 1 2
*YC ? ?
totvol _SUM(saw, pulp, waste)
money _EQUATION(saw * price + pulp * 10)
{DISCOUNT}price 1 50 60"""
    imported = npv(tmp_path, "cut money", yld=yields)
    assert imported.settings["economics"]["prices"] == {"pulp": 10, "saw": [50, 60, 60], "waste": 0}
    assert imported.optimum == pytest.approx(10 * (120 * 60 + 300) * DECADE)


def test_a_value_by_age_is_a_mix_of_two_prices(tmp_path):
    imported = npv(tmp_path, "cut worth", DISCOUNT + "*Y ? ?\nworth 4 1000 3000 3300")
    assert imported.settings["economics"]["prices"] == {"low_value": 10, "high_value": 20}
    assert imported.optimum == pytest.approx(10 * 3000 * DECADE)
    assert imported.answer["initial_inventory"] == 1000


def test_a_thinning_has_its_own_price_and_cost(tmp_path):
    source = "cut totvol * 10 + thin totvol * 8 - thin _AREA * 5"
    yields = "*YT ? ?\ndisc _DISCOUNTFACTOR(0.1%, 10, NONE)"
    imported = npv(tmp_path, source, yields, **THINNING | {"run": "*LENGTH 4"})
    assert imported.settings["economics"]["thinning_cost"] == {"per_volume": 2, "per_area": 5}
    assert imported.optimum == pytest.approx(10 * (235 * 1.001**-10 + 2000 * 1.001**-30))


def test_planting_is_the_cost_of_a_regrowth_option(tmp_path):
    imported = npv(
        tmp_path,
        "cut totvol * 10 - plant _AREA * 50",
        act=SECTIONS["act"] + "\n*ACTION plant N\n*OPERABLE plant\n? bare _AGE = 0",
        trn="*CASE cut\n*SOURCE ? ?\n*TARGET ? bare 100\n"
        "*CASE plant\n*SOURCE ? ?\n*TARGET ? fir 100",
        are="*A north fir 6 1",
        run="*LENGTH 5",
    )
    costs = [(row["regrowth_class"], row["cost"]) for row in imported.table("regrowth")[:2]]
    assert costs == [("north/bare", "0"), ("north/fir", "50")]
    assert imported.optimum == pytest.approx(1800 - 50 + 1000 * DECADE**4)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("_EVEN(harvest) 1..2", "part of the horizon"),
        ("_EVEN(harvest,5) 1..3", "one percentage"),
        ("harvest - 0.1 * stock <= 0 1..3", "what is cut and what stands"),
        ("harvest / cleared >= 50 1..3", "not a linear sum"),
        ("harvest * cleared >= 50 1..3", "not linear"),
        ("harvest - harvest[2] = 0 1..3", "other periods"),
        ("harvets >= 5 1", "did you mean 'harvest'"),
        ("harvest >= 5", "interval of periods"),
        ("ripe >= 5 1", "operable area"),
        ("locked >= 5 1", "locked area"),
        ("free >= 5 1", "free variable"),
    ],
)
def test_constraints_that_cannot_be_stated(tmp_path, line, cause):
    outputs = "*OUTPUT ripe\n*SOURCE _INVENT(cut) _AREA\n"
    outputs += "*OUTPUT locked\n*SOURCE _INVLOCK _AREA\n*LEVEL free"
    error = refusals(tmp_path, out=SECTIONS["out"] + outputs, opt=MAXIMUM + line)
    assert cause in error
    assert "estate.opt, line 4" in error or "estate.out, line " in error


@pytest.mark.parametrize(
    "objective", ["_MAX harvest 1", "_MAXMIN harvest 1..3", "_MIN _PENALTY(g) 1..3"]
)
def test_a_skipped_objective_leaves_the_volume_and_the_hard_limits(tmp_path, objective):
    text = f"*OBJECTIVE\n{objective}\n*CONSTRAINTS\nharvest <= 0 3\n"
    text += "harvest >= 9 1 _GOAL(g,5)\n*FORMAT MOSEK"
    imported = Import(tmp_path, "--skip-unsupported", opt=text)
    assert len(imported.answer["omissions"]) == 2
    assert imported.optimum == pytest.approx(1500)


def test_a_cost_that_every_clearcut_pays_leaves_none_for_the_regrowth(tmp_path):
    model = ROOT / "configs" / "woodstock"
    ran = cli("import", "woodstock", model, "--period-length", 5, "--out", tmp_path / "out")
    assert ran.exit_code == 0
    rows = [row for table in tmp_path.glob("out/regrowth.csv") for row in rows_of(table)]
    assert not any(float(row.get("cost") or 0) for row in rows)
