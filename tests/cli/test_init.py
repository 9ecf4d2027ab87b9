"""The config that init writes must read the forest that the files hold."""

import csv
from datetime import date
from pathlib import Path

import openpyxl
import pytest

import forestpso

from support import ROOT, cli, cli_json, errors_of, shared
from support.layers import boxes_in_a_row, write_layer

STANDS = "stand,area,age,yield_class\nA,10,20,fir\nB,20,30,oak\nC,5,10,fir\n"
YIELDS = "yield_class,age,volume\nfir,10,20\nfir,50,100\noak,10,10\noak,50,50\n"
INVENTORY = 10 * 40 + 20 * 30 + 5 * 20
"""Fir holds twice its age, and oak its age."""
YEAR = date.today().year


def files(stands=STANDS, yields=YIELDS):
    Path("stands.csv").write_text(stands, "utf-8")
    Path("yields.csv").write_text(yields, "utf-8")
    return "stands.csv", "yields.csv"


def renamed(text, header):
    return header + text[text.index("\n") :]


def forest_of(*arguments):
    answer = cli_json("init", *arguments)
    assert answer["problems"] == []
    return forestpso.load(answer["config"]).forest


@pytest.mark.parametrize(
    ("stands", "yields"),
    [
        (STANDS, YIELDS),
        (renamed(STANDS, "POLY_ID,GIS_Acres,AGE_2025,CURVE"), renamed(YIELDS, "Site,Yrs,Tons/ac")),
        (
            renamed(STANDS, "Bestand,Fläche (ha),Alter,Baumart").replace(",", ";"),
            renamed(YIELDS, "Baumart,Alter,Vorrat m³/ha"),
        ),
        (renamed(STANDS, 'no,"size: #1",age,null'), renamed(YIELDS, 'k,x,"y: ""net"""')),
        (
            "Stand list 2025\n\nvol_per_ha,basal_area,stand_area,StandAge,cover,StandNo\n"
            "1.5,9,10,20,fir,A\n2.5,8,20,30,oak,B\n3.5,7,5,10,fir,C\n",
            "id,curve_id,age,height,pulp,saw,total\n"
            "1,fir,10,5,15,5,20\n2,fir,50,25,40,60,100\n3,oak,10,4,10,0,10\n4,oak,50,19,20,30,50\n",
        ),
        (
            f"stand,area,Estab,type\nA,10,{YEAR - 20},fir\n"
            f"B,20,{YEAR - 30},oak\nC,5,{YEAR - 10},fir",
            "type,age,gross_vol,merch_vol\nfir,10,25,20\nfir,50,111,100\noak,10,12,10\noak,50,60,50",
        ),
        (STANDS, "curve,age_10,age_50\nfir,20,100\noak,10,50\n"),
        (STANDS, "curve,pulp_10,pulp_50,saw_10,saw_50\nfir,20,50,0,50\noak,10,50,0,0\n"),
        (renamed(STANDS, "stand,area,age,cover"), "Years,fir,oak\n10,20,10\n50,100,50\n"),
        (
            "stand,area,age,clone,site\nA,10,20,k,1\nB,20,30,k,2\nC,5,10,m,1\n",
            "clone,site,age,v\nk,1,10,20\nk,1,50,100\nk,2,10,10\nk,2,50,50\nm,1,10,20\nm,1,50,90\n",
        ),
        (
            "stand,area,age\nA,10,20\nB,20,30\nC,5,10\n",
            "StandID,age,vol\nA,10,20\nA,50,100\nB,10,10\nB,50,50\nC,10,20\nC,50,100\n",
        ),
        (
            STANDS,
            "class,Rx,age,what,vol\nfir,none,50,standing,100\noak,none,50,standing,50\n"
            "fir,thin,25,standing,50\nfir,thin,25,thinning,9\n",
        ),
    ],
)
def test_files_as_people_keep_them_give_the_same_forest(stands, yields):
    forest = forest_of(*files(stands, yields))
    assert (forest.stands, forest.area.tolist()) == (["A", "B", "C"], [10, 20, 5])
    assert forest.initial_inventory.sum() == pytest.approx(INVENTORY)


def test_guesses_are_marked_and_the_config_solves_from_another_folder():
    paths = files(renamed(STANDS, "stand,Hectares,age,CURVE"))
    Path("neighbours.csv").write_text("stand,neighbor\nA,B\n")
    cli_json("init", *paths, "--out", "my plan")
    lines = Path("my plan/config.yaml").read_text().splitlines()
    marked = {line.split("#")[0].strip() for line in lines if "# GUESS" in line}
    assert marked == {
        *("area: Hectares", "yield_class: CURVE", "adjacency: ../neighbours.csv"),
        *("area: ha", "volume: m3", "prices:"),
    }
    assert forestpso.solve("my plan/config.yaml", "random").npv > 0


@pytest.mark.parametrize(("field", "unit"), [(1.0, "ha"), (2.471, "acre")])
def test_a_layers_unit_is_that_of_the_field_that_fits_its_polygons(field, unit):
    columns = {"NAME": list("ABC"), "Shape_Area": [1e4] * 3, "SIZE": [field] * 3}
    write_layer(Path("map.gpkg"), boxes_in_a_row(3), AGE=[20, 30, 10], SP=["fir"] * 3, **columns)
    forest = forest_of("map.gpkg", files()[1])
    assert (forest.stands, forest.area[0], len(forest.pairs)) == (["A", "B", "C"], field, 2)
    assert forestpso.load("config.yaml").config.units.area == unit


def test_one_workbook_may_hold_everything():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the stands"])
    sheets = {"Inventory": STANDS, "Growth": YIELDS, "Neighbours": "stand,neighbor\nA,B"}
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(text.splitlines()):
            sheet.append(row)
    book.save("forest.xlsx")
    forest = forest_of("forest.xlsx")
    assert (forest.initial_inventory.sum(), len(forest.pairs)) == (INVENTORY, 1)


def test_prescriptions_are_known_from_yields():
    schedules = "Unit,Rx,Period,Harvest\nA,early,1,5\nA,late,3,9\nB,only,2,4\nC,none,,0\n"
    forest_of(*files(yields=schedules))
    assert forestpso.bound("config.yaml").relaxation == pytest.approx(9 + 4)


def test_what_is_missing_is_marked_and_set_settles_it():
    stands = files(renamed(STANDS, "stand,area,q,yield_class"))[0]
    answer = cli_json("init", stands)
    assert {key for key, value in answer["guesses"].items() if value is None} == {
        "data.stands.columns.age",
        "data.yields",
    }
    assert answer["problems"] and Path("config.yaml").read_text().count("# MISSING") == 2
    flags = "yields.csv", "--set", "data.stands.columns.age=q"
    assert "--force" in cli("init", stands, *flags).stderr
    assert forest_of(stands, *flags, "--force").age.tolist() == [20, 30, 10]


@pytest.mark.parametrize(
    ("stands", "flags", "said"),
    [
        ("1,10,20\n2,20,30\n", (), "add a row of headers"),
        ("stand,area\n", (), "no rows under the header"),
        ("SQLite format 3\x00", (), "import fvs"),
        (STANDS, ("--out", "yields.csv", "--force"), "this is an input"),
        (STANDS, ("--set", "horizon.periods=3"), "set the others in the config"),
        (STANDS, ("--set", "data.stands.shet=a"), "shet"),
        (STANDS, ("--set", "data.yields.columns.area=[]"), "expected a column's name"),
    ],
)
def test_bad_input_writes_nothing(stands, flags, said):
    ran = cli("init", *files(stands), *flags)
    assert ran.exit_code == 2 and said in ran.stderr
    assert not Path("config.yaml").exists() and Path("yields.csv").read_text() == YIELDS


def test_a_public_layer_and_its_curves():
    folder = shared("public/tsa24")
    answer = cli_json("init", folder / "stands.shp", folder / "curve_points_table.csv")
    assert answer["stands"] == 190
    assert list(answer["guesses"].values()) == ["curve1", "curve_id", "x", "ha", "m3", ["y"]]


SAMPLES = ROOT / "tests" / "readers" / "files"
ONE_STAND = "stand,area,age,yield_class\nA,1,40,7\n"


def curve(**columns):
    """Class 7 at the ages 20, 40 and 60; a column holds its value at 40, and half or twice that."""
    header = ",".join(columns)
    rows = [
        f"7,{age}," + ",".join(str(value * share) for value in columns.values())
        for age, share in ((20, 0.5), (40, 1), (60, 2))
    ]
    return "\n".join([f"yield_class,age,{header}", *rows])


@pytest.mark.parametrize(
    ("yields", "stock"),
    [
        (curve(Yield=200, Height=18, DBHq=21, TPH=900, GrossYield=240, CrownCover=80), 200),
        (curve(SI=18, DHt=20, LHt=17, Dia=22, BA=30, Vws=260, Vcu=230, Vd=220, Vdwb=200), 200),
        (curve(**{"Vol (m3/ha)": 200, "H (m)": 18, "G (m2/ha)": 30, "N": 900, "Saw %": 40}), 200),
        (curve(sawlog=150, pulp=50, saw_pct=75, top_ht=18), 200),
        (curve(merch_softwood=150, merch_hardwood=50, gross=260), 200),
        (curve(pine_pulp=100, pine_saw=70, hardwood_pulp=30), 200),
        (curve(a=150, b=50, c=200), 200),
        (curve(net_vol=200, decay=30, gross_vol=230), 200),
        (curve(**{"volume under bark": 200, "volume increment": 7, "removed volume": 20}), 200),
        ("yield_class,age,y,plot,row\n7,10,50,3,1\n7,20,90,3,2\n7,40,200,3,3\n7,50,220,3,4", 200),
        ("feature_id,MVcon_40,MVdec_40,HTcon_40,MVcon_60,MVdec_60,HTcon_60\n7,150,50,9,9,9,9", 200),
        ("curve,vol_20,vol_40,ht_20,ht_40\n7,50,200,9,18", 200),
        ("curve,variable,20,40\n7,height,9,18\n7,volume,50,200", 200),
        (
            "TABLE_NUM,FEATURE_ID,POLYGON_ID,LAYER_ID,PROJECTION_YEAR,PRJ_TOTAL_AGE,SPECIES_1_CODE,"
            "SPECIES_1_PCNT,PRJ_PCNT_STOCK,PRJ_DOM_HT,PRJ_VOL_WS,PRJ_VOL_CU,PRJ_VOL_D,PRJ_VOL_DW,"
            "PRJ_VOL_DWB,PRJ_SP1_VOL_DWB,PRJ_MODE\n1,7,55,1,1990,10,PL,100,60,3,,,,,,,Back\n"
            "1,7,55,1,2020,40,PL,100,60,18,260,230,220,210,200,200,Ref\n"
            "1,7,55,1,2030,50,PL,100,60,20,300,280,270,260,250,250,Frwd",
            200,
        ),
        (curve(TCuFt=260, MCuFt=200, BdFt=900), None),
        (curve(vol_a=200, vol_b=170), None),
        (curve(merch_125=200, merch_175=170), None),
        (curve(pulp_tons=50, saw_mbf=9), None),
        (curve(merch_pine=150, oak=50, q=3), None),
        (curve(pine_vol=200, saw_vol=50), None),
        (curve(conifer=200, pine=50, broadleaf=9), None),
        (curve(height=18, basal_area=30), None),
        ("curve,ht_20,ht_40\n7,9,18", None),
    ],
)
def test_only_the_wood_is_priced_and_a_doubt_is_left_to_the_user(yields, stock):
    answer = cli_json("init", *files(ONE_STAND, yields))
    if stock:
        assert cli_json("check", "config.yaml")["initial_inventory"] == pytest.approx(stock)
    else:
        assert answer["guesses"]["economics.prices"] is None and answer["stands"] is None
        assert "needs a price for each product" in errors_of("config.yaml")


def test_tipsys_heights_cover_and_gross_volume_are_no_products():
    folder = SAMPLES / "yields-with-heights"
    assert forest_of(folder / "stands.csv", folder / "yields.csv").initial_inventory.sum() == 250
    config = forestpso.load("config.yaml").config
    assert (list(config.economics.prices), config.units.area) == (["MVcon"], "ha")


def test_a_slip_in_the_net_volume_does_not_make_the_gross_one_the_product():
    yields = "curve,MVcon_0,MVcon_20,MVcon_40,gVol_0,gVol_20,gVol_40\n7,nil,50,200,0,70,240"
    assert (
        "MVcon 'nil' is not a number" in cli_json("init", *files(ONE_STAND, yields))["problems"][0]
    )


def test_a_cbm_row_whose_class_is_named_as_its_species_is_no_header():
    yields = "species,leading_species,v0,v1,v2\npn,pn,0,15,30\npn,oak,0,5,9\n"
    paths = files("species,age,area\npn,20,1\npn,10,2\n", yields)
    forest = forest_of(*paths, "--set", "data.yields.age_step=10")
    assert forest.initial_inventory.tolist() == [39, 40]


def test_init_asks_for_the_years_in_an_age_class():
    paths = [SAMPLES / "yields-by-age-class" / name for name in ("stands.csv", "yields.csv")]
    assert cli_json("init", *paths)["guesses"]["data.yields.age_step"] is None
    assert "data.yields.age_step" in errors_of("config.yaml")
    step = "--set", "data.yields.age_step=10"
    assert cli_json("check", "config.yaml", *step)["initial_inventory"] == 500
    assert forest_of(*paths, *step, "--force").initial_inventory.sum() == 500


CBM_STANDS = "c1,c2,c3,using_age_class,age,area\nfir,1,x,FALSE,20,1\nmix,1,x,TRUE,AGEID3,2\n"
CBM_YIELDS = (
    "c1,c2,c3,leading_species,v0,v1,v2,v3\n"
    "fir,1,?,BF,0,10,40,90\nmix,1,?,BF,0,5,20,50\nmix,1,?,TA,0,9,25,30\n"
)


def test_cbms_species_add_up_and_its_marked_ages_are_classes():
    paths = files(CBM_STANDS, CBM_YIELDS)
    missing = [key for key, value in cli_json("init", *paths)["guesses"].items() if value is None]
    assert missing == ["data.stands.age_step", "data.yields.age_step"]
    steps = {"data.stands.age_step": 10, "data.yields.age_step": 10}
    assert forestpso.load("config.yaml", steps).forest.initial_inventory.tolist() == [40, 2 * 80]
    assert "row 3: the age is marked" in errors_of(
        "config.yaml", steps | {"data.stands.age_step": None}
    )
    files(CBM_STANDS.replace("fir,1", "fir,2"), CBM_YIELDS)
    assert "'fir|2' has no yields" in errors_of("config.yaml", steps)


@pytest.mark.parametrize(
    ("stands", "yields", "asked"),
    [
        ("age\nA,7,1,5", "curve,X1,X2,X3,X4,X5,X6\n7,1,2,3,4,5,6", []),
        ("age\nA,7,1,50", "curve,X1,X2,X3,X4,X5,X6\n7,1,2,3,4,5,6", ["yields"]),
        ("age\nA,7,1,5", "curve,P1,P2,P3\n7,1,2,3", ["yields"]),
        ("age\nA,7,1,50", "curve,age,vol\n7,1,5\n7,2,9\n7,3,20", ["yields"]),
        ("age_class\nA,7,1,3", "curve,age_class,vol\n7,1,5\n7,3,20", ["stands", "yields"]),
        ("age_class\nA,7,1,30", "curve,age_class,vol\n7,10,5\n7,30,20", []),
    ],
)
def test_ages_are_doubted_only_where_something_suggests_classes(stands, yields, asked):
    guesses = cli_json("init", *files(f"stand,curve,area,{stands}", yields))["guesses"]
    assert [key for key in guesses if guesses[key] is None] == [f"data.{n}.age_step" for n in asked]


def test_a_layers_row_number_is_not_listed_as_a_column():
    fields = {"stand": list("ABC"), "age": [20, 30, 10], "yield_class": ["fir"] * 3}
    write_layer(Path("s.gpkg"), boxes_in_a_row(3), **fields, owner=list("xxy"))
    config = cli_json("init", "s.gpkg", files()[1])["config"]
    assert "Its other columns: owner\n" in Path(config).read_text("utf-8")
