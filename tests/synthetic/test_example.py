import runpy

import numpy as np
import pytest
import shapely

import forestpso
from forestpso.config.loading import ConfigFile
from forestpso.model.projection import polygons_in_metres
from forestpso.synthetic.loblolly import grow

from support import PAPER, ROOT, cli, rows_of, shared


def test_the_raw_land_base_is_its_scripts_output():
    for name, text in runpy.run_path(str(ROOT / "scripts" / "example_land_base.py"))[
        "layers"
    ]().items():
        assert (ROOT / "data" / "land-base" / f"{name}.geojson").read_text("utf-8") == text


def test_the_data_folder_is_the_generators_output(tmp_path):
    cli("generate", tmp_path)
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {
        p.name: p.read_bytes() for p in (ROOT / "data").iterdir() if p.is_file()
    }
    assert ConfigFile(PAPER).resolve() == ConfigFile(ROOT / "data" / "config.yaml").resolve()


@pytest.mark.parametrize(("count", "seed"), [(1, 1), (2, 1), (30, 2), (100, 3), (700, 4)])
def test_the_forest_is_as_the_paper_describes_it(tmp_path, count, seed):
    cli("generate", tmp_path, "--stands", count, "--seed", seed)
    forest = forestpso.load(tmp_path / "config.yaml").forest
    assert 26 <= forest.area.min() <= forest.area.max() <= 240
    assert forest.area.mean() == pytest.approx(50, abs=0.05)
    assert 0 <= forest.age.min() <= forest.age.max() <= 40
    assert shapely.area(polygons_in_metres(forest.geometry)) / 4046.8564224 == pytest.approx(
        forest.area, abs=0.01
    )
    whole = shapely.union_all(forest.geometry.polygons)
    assert (whole.geom_type, len(whole.interiors)) == ("Polygon", 0)
    derived = forestpso.load(
        tmp_path / "config.yaml", {"data.adjacency": None, "data.contiguity.tolerance": 0}
    )
    assert np.array_equal(derived.forest.pairs, forest.pairs)


@pytest.mark.parametrize(
    ("site", "age", "tons"),
    [
        (60, 20, [55.5, 17.8, 0.0]),
        (60, 40, [21.8, 80.5, 49.3]),
        (70, 30, [34.6, 101.6, 33.8]),
        (70, 40, [17.3, 82.2, 106.4]),
    ],
)
def test_unthinned_yields_match_the_reference_values(site, age, tons):
    assert next(row.tons for row in grow(site, {}) if row.age == age) == pytest.approx(
        tons, abs=0.05
    )


def test_all_ten_regimes_match_a_separate_implementation():
    assert rows_of(ROOT / "data" / "yields.csv") == rows_of(shared("cases/pine-100/yields.csv"))


def test_an_edited_file_is_replaced_only_on_request(tmp_path):
    cli("generate", tmp_path)
    (tmp_path / "config.yaml").write_text("mine")
    assert cli("generate", tmp_path).exit_code == 2
    assert (tmp_path / "config.yaml").read_text() == "mine"
    assert cli("generate", tmp_path, "--force").exit_code == 0
