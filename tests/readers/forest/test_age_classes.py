import pytest

import forestpso

from support import errors_of, write_case

CONFIG = {
    "horizon": {"periods": 1},
    "objective": {"maximize": "volume"},
    "constraints": {"green_up": 0},
}
STANDS = "stand,area,age,yield_class\na,1,25,fir\n"


@pytest.mark.parametrize(
    "yields",
    [
        "yield_class,age,volume\nfir,1,10\nfir,2,40\nfir,3,90\n",
        "yield_class,Vol0,Vol1,Vol2,Vol3\nfir,0,10,40,90\n",
        "yield_class,P1,P2,P3\nfir,10,40,90\n",
        "yield_class,class_1,class_2,class_3\nfir,10,40,90\n",
        "age,fir\n1,10\n2,40\n3,90\n",
    ],
)
def test_each_shape_of_yields_may_count_classes(tmp_path, yields):
    config = write_case(tmp_path, CONFIG, stands=STANDS, yields=yields)
    case = forestpso.load(config, {"data.yields.age_step": 10})
    assert case.forest.initial_inventory.tolist() == [65] and not case.warnings
    if "P1" not in yields:
        assert "set data.yields.age_step" in " ".join(forestpso.load(config).warnings)


def test_stands_may_count_classes_and_a_thinning_moves_with_its_curve(tmp_path):
    yields = "yield_class,regime,age,kind,volume\nfir,none,8,standing,80\n"
    yields += "fir,thin,4,standing,40\nfir,thin,4,thinning,30\nfir,thin,8,standing,50\n"
    stands = "stand,area,age_class,yield_class,regime\na,1,3,fir,\nb,1,6,fir,thin\n"
    config = write_case(tmp_path, CONFIG, stands=stands, yields=yields)
    column = {"data.stands.columns.age": "age_class"}
    assert "set data.stands.age_step" in " ".join(forestpso.load(config, column).warnings)
    forest = forestpso.load(
        config, column | {"data.stands.age_step": 5, "data.yields.age_step": 5}
    ).forest
    assert (forest.age.tolist(), forest.initial_inventory.tolist()) == ([15, 30], [30, 30])


def test_other_files_take_no_age_step(tmp_path):
    tables = {"yields": "yield_class,age,volume\nfir,50,9\n", "adjacency": "stand,neighbor\n"}
    config = write_case(tmp_path, CONFIG, stands=STANDS, **tables)
    assert "data.adjacency.age_step: only" in errors_of(config, {"data.adjacency.age_step": 10})
    assert "data.yields.age_step" in errors_of(config, {"data.yields.age_step": 0})
