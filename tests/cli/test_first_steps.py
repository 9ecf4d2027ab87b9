"""What a newcomer is told."""

from pathlib import Path

import pytest

from support import PAPER, STANDS, cli, four_stands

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
