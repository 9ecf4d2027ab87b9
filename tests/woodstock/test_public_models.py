"""Three models of ws3's, against Woodstock's own report and ws3's optimum."""

import shutil

import pytest

from support import cli_json, rows_of, shared

FLOW = "--set", "constraints.flow={relative_to: first, lower: 0.95, upper: 1.05}"
# fmt: off
REPORT = {
    "volume": [15457.23, 15404.70, 15425.86, 17235.60, 19872.46, 15200.00, 15571.45, 15700.00,
               16000.00, 18970.78],
    "harvested_area": [100] * 10,
    "standing_volume": [142746.01, 140039.22, 137228.87, 134852.23, 129015.55, 125893.90,
                        121036.36, 116451.33, 113109.84, 109318.84],
}
# fmt: on


def import_model(model, out, *flags):
    return cli_json("import", "woodstock", model, "--period-length", 10, "--out", out, *flags)


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("tsa24_clipped", "periods", (26, 9, 1366.74, 960.59, 143659.86)),
        ("tsa22", "periods", (59, 13, 2371.72, 265.16, 298035.17)),
        ("tsa24", "years", (7700, 37, 5899679.60, 2365108.27, 777557900)),
    ],
)
def test_records_area_and_stock(tmp_path, name, unit, expected):
    flags = "--age-unit", unit, "--periods", 1
    answer = import_model(shared(f"public/woodstock/{name}"), tmp_path, *flags)
    checked = cli_json("check", tmp_path / "config.yaml")
    operable = cli_json(
        "bound", tmp_path / "config.yaml", "--set", "objective.maximize=harvested_area"
    )
    found = checked["stands"], answer["types"], checked["area"], operable["relaxation"]
    assert found == pytest.approx(expected[:4], abs=0.005)
    assert checked["initial_inventory"] == pytest.approx(expected[4], abs=0.005, rel=1e-9)


def test_the_schedule_gives_woodstocks_report_and_survives_a_round_trip(tmp_path):
    model = shutil.copytree(
        shared("public/woodstock/tsa24_clipped"), tmp_path / "model", copy_function=shutil.copyfile
    )
    first, second, result = tmp_path / "first", tmp_path / "second", tmp_path / "result"
    import_model(model, first, "--schedule")
    fixed = "--set", f"data.fixed={first / 'plan.csv'}", "--method", "ip"
    cli_json("solve", first / "config.yaml", *fixed, "--out", result)
    periods = rows_of(result / "periods.csv")
    for column, expected in REPORT.items():
        assert [float(row[column]) for row in periods] == pytest.approx(expected, abs=0.01)
    cli_json("export", "woodstock", result, "--out", model / "tsa24_clipped.seq", "--force")
    import_model(model, second, "--schedule")
    assert sorted(map(str, rows_of(first / "plan.csv"))) == sorted(
        map(str, rows_of(second / "plan.csv"))
    )


def test_the_optimum_is_that_of_ws3(tmp_path):
    import_model(shared("public/woodstock/tsa24_clipped"), tmp_path, "--periods", 20)
    relaxation = cli_json("bound", tmp_path / "config.yaml", *FLOW)["relaxation"]
    assert relaxation == pytest.approx(385_972.63, abs=0.01)


def test_the_layer_agrees_with_areas(tmp_path):
    lines = [
        f"2,{row['au_id']},{int(row['managed_curve_id'] != row['unmanaged_curve_id'])}\n"
        for row in rows_of(shared("public/tsa24/au_table.csv"))
    ]
    (codes := tmp_path / "codes.csv").write_text("theme,value,code\n" + "".join(lines))
    answer = import_model(
        shared("public/woodstock/tsa24_clipped"),
        tmp_path / "out",
        *("--layer", shared("public/tsa24/stands.shp"), "--codes", codes),
        *("--themes", "theme0,theme2,theme2,theme3,curve1"),
        *("--age", "age", "--layer-age-unit", "years"),
    )
    assert not any("AREAS" in warning for warning in answer["warnings"])
    checked = cli_json("check", tmp_path / "out" / "config.yaml")
    assert (checked["stands"], checked["adjacent_pairs"]) == (190, 349)
    assert checked["initial_inventory"] == pytest.approx(143_659.86, abs=0.005)
