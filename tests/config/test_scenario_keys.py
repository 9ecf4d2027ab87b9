import pytest
import yaml

import forestpso
from forestpso.config.loading import ConfigFile

from support import SETTINGS, YIELDS, cli, cli_json, errors_of, four_stands, rows_of

RULES = {
    "minimum_harvest_age": 25,
    "flow": {"lower": 0.1, "upper": 3},
    "limits": {"cap": {"column": "volume", "max": 9000}},
}
SCENARIOS = {"Low prices": {"adjust.prices": 0.5, "economics.discount_rate": 0.03}}


def resolved(folder, changes, **overrides):
    config = four_stands(folder, {"constraints": RULES, "scenarios": {"one": changes}})
    return ConfigFile(config).resolve({"scenario": "one", **overrides})


def test_a_scenario_applies_only_when_it_is_named_and_before_set(tmp_path):
    config = four_stands(tmp_path, {"scenarios": SCENARIOS})
    assert forestpso.load(config).config.prices == {"wood": 10}
    assert forestpso.load(config, scenario="base").config.prices == {"wood": 10}
    case = forestpso.load(config, {"adjust.prices": 2}, scenario="Low prices")
    assert (case.config.prices, case.config.economics.discount_rate) == ({"wood": 20}, 0.03)


def test_a_dotted_key_is_replaced_and_a_section_is_merged(tmp_path):
    dotted = resolved(tmp_path, {"constraints.flow": {"lower": 0.5}}).constraints
    assert (dotted.flow.lower, dotted.flow.upper) == (0.5, None)
    nested = resolved(tmp_path, {"constraints": {"flow": {"lower": 0.5}}}).constraints
    assert (nested.flow.lower, nested.flow.upper, nested.minimum_harvest_age) == (0.5, 3, 25)


def test_null_removes_a_rule_that_is_there(tmp_path):
    rules = resolved(tmp_path, {"constraints.limits.cap": None, "constraints.flow": None})
    assert (rules.constraints.limits, rules.constraints.flow) == ({}, None)
    with pytest.raises(forestpso.InputError, match="no such limit to remove"):
        resolved(tmp_path, {"constraints.limits.cup": None})


def test_an_error_names_the_scenario_and_its_line(tmp_path):
    config = four_stands(tmp_path)
    lines = config.read_text().count("\n")
    config.write_text(
        config.read_text() + "scenarios:\n  low:\n    seed: 2\n    adjust.yeilds: 1\n"
    )
    assert errors_of(config, {"scenario": "low"}) == (
        f"{config}, line {lines + 4}, in the scenario 'low': adjust.yeilds: unknown key; "
        "did you mean 'yields'?"
    )
    assert "no scenario 'lwo'; did you mean 'low'?" in errors_of(config, {"scenario": "lwo"})
    assert "in the scenario 'low'" in cli("check", config).stderr


@pytest.mark.parametrize(
    "name",
    [
        "..",
        "../up",
        "/top",
        "a\\b",
        "C:",
        "Base",
        "",
        "end.",
        " x",
        "NUL",
        "a\nb",
        "x" * 61,
        "scenarios.csv",
        "figures",
        "LOW",
    ],
)
def test_a_name_must_make_a_safe_folder(tmp_path, name):
    config = four_stands(tmp_path, {"scenarios": {"low": {"seed": 2}, name: {"seed": 3}}})
    assert ": scenarios." in errors_of(config)


@pytest.mark.parametrize("listed", [["a"], {"a": 0.9}, {"a": None}, {"a": {"scenario": "a"}}])
def test_other_shapes_are_refused(tmp_path, listed):
    assert ": scenarios" in errors_of(four_stands(tmp_path, {"scenarios": listed}))


@pytest.mark.usefixtures("without_drawing")
def test_a_result_remembers_its_scenario(tmp_path):
    (tmp_path / "forest").mkdir()
    (tmp_path / "forest" / "poor.csv").write_text(YIELDS.replace("120", "90"))
    scenarios = {"null": {"data.yields": "poor.csv", "adjust.prices": 0.5}}
    config, out = four_stands(tmp_path / "forest", {"scenarios": scenarios}), tmp_path / "out"
    solved = cli_json("solve", config, "--scenario", "null", "--method", "ip", "--out", out)
    plan = out / "plan.csv"
    assert cli_json("verify", out / "config.yaml", plan)["npv"] == solved["npv"]
    for given in (config, out / "config.yaml"):
        assert cli_json("verify", given, plan, "--scenario", "null")["npv"] == solved["npv"]
    assert cli_json("verify", config, plan)["npv"] > 2 * solved["npv"]
    cli_json("report", out)
    page = (out / "report.html").read_text("utf-8")
    assert all(text in page for text in ("‘null’", "lowered by 50%", "5 USD per ton"))


def test_a_result_without_one_does_not_mention_them(tmp_path):
    config = four_stands(tmp_path, {"scenarios": SCENARIOS})
    cli_json("solve", config, "--method", "ip", "--out", tmp_path / "out")
    saved = yaml.safe_load((tmp_path / "out" / "config.yaml").read_text())
    assert not {"adjust", "scenario", "scenarios"} & saved.keys()


def test_a_sweep_can_vary_the_scenario(tmp_path):
    economics = SETTINGS["economics"] | {"regeneration": {}}
    settings = {"economics": economics, "scenarios": {"half": {"adjust.prices": 0.5}}}
    config = four_stands(tmp_path, settings | {"method": "ip"})
    cli_json(
        "sweep", config, "--vary", "scenario=base,half", "--runs", 1, "--jobs", 1, "--out", "s"
    )
    base, half = rows_of(tmp_path / "s" / "runs.csv")
    assert (base["scenario"], half["scenario"]) == ("base", "half")
    assert float(half["npv"]) == pytest.approx(float(base["npv"]) / 2)
