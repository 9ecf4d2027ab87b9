"""What a newcomer is told."""

from pathlib import Path

import pytest

import forestpso

from support import PAPER, QUICK, STANDS, cli, cli_json, four_stands, one_cut_each

PLAN = "stand,regime,harvest_period\nA,plain,\nB,plain,1\nC,plain,\nD,plain,2\n"


@pytest.mark.parametrize(
    ("command", "place", "remedy"),
    [
        (("check", "--set", "data.stands={}"), "mine.csv", "../mine.csv"),
        (("check", "--set", "data.stands.path={}"), "mine.csv", "../mine.csv"),
        (("verify", "in/plan.csv", "--set", "data.fixed={}"), "mine.csv", "../mine.csv"),
        (("solve", "--set", "start={}"), "mine.csv", "../mine.csv"),
        (("solve", "--start", "{}"), "in/mine.csv", "in/mine.csv"),
        (("verify", "{}"), "in/mine.csv", "in/mine.csv"),
    ],
)
def test_a_file_that_is_at_the_other_place_is_named(command, place, remedy):
    config = four_stands(Path("in"))
    Path("in/plan.csv").write_text(PLAN)

    def run(path):
        return cli(command[0], config, *(word.format(path) for word in command[1:]))

    assert run("mine.csv").stderr.endswith("mine.csv: no such file\n")
    Path(place).write_text(STANDS if command[0] == "check" else PLAN)
    ran = run("mine.csv")
    assert ran.exit_code == 2
    assert str(Path(place).resolve()) in ran.stderr and ran.stderr.endswith(f"write {remedy}\n")
    assert run(remedy).exit_code == 0


def test_only_a_large_gap_of_pso_leads_to_hybrid():
    def hints(config, *flags):
        lines = cli("solve", config, "--set", "pso.generations=2", *flags).stdout.splitlines()
        return sum("--method hybrid" in line for line in lines)

    assert hints(PAPER) == 1
    assert hints(PAPER, "--method", "random") == 0
    assert hints(four_stands(Path("in"), {"constraints": {"green_up": 0}})) == 0


@pytest.mark.parametrize("stands", [1, 10, 20, 50])
def test_a_small_generated_forest_has_a_plan_that_cuts(stands):
    cli("generate", "forest", "--stands", stands)
    result = forestpso.solve("forest/config.yaml", overrides=QUICK)
    assert result.npv > 0 and result.case.config.horizon.years == 20


def test_a_small_estate_keeps_its_years_and_a_price_for_each_period():
    cli("generate", "estate", "--estate", "--stands", 20)
    config = forestpso.load("estate/config.yaml").config
    assert (config.horizon.periods, config.horizon.period_length) == (10, 5)
    assert config.economics.prices["saw"][:2] == [27.84, 28.40]


@pytest.mark.parametrize(
    ("volumes", "is_empty"), [({"A": 10, "B": 11, "C": 30}, False), ({"A": 10, "B": 30}, True)]
)
def test_check_says_when_whole_stands_leave_only_the_empty_plan(volumes, is_empty):
    rules = {"green_up": 0, "flow": {"lower": 0.9, "upper": 1.1}}
    config = one_cut_each(Path("in"), volumes, 2, rules)
    facts = cli_json("check", config)
    assert (facts["feasible"], facts["only_the_empty_plan"]) == (True, is_empty)
    assert any("ease constraints.flow" in one for one in facts["warnings"]) == is_empty
    assert ("nothing can be cut" in cli("check", config).stdout) == is_empty


def test_check_says_when_one_closed_period_stops_all_flow():
    closed = f"constraints.volume.max={[0] + [1e6] * 19}"
    assert cli_json("check", PAPER, "--set", closed)["only_the_empty_plan"]
