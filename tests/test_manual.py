import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import forestpso
from forestpso.base import limits

from support import PAPER, QUICK, ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted(set((ROOT / "configs").glob("*.yaml")) - {*ROOT.glob("configs/*.settings.yaml")})


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [line for line in lines if line.startswith("forestpso ")]


@pytest.fixture
def clone(tmp_path):
    for folder in ("configs", "data", "docs/examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)


def first_steps_only(page):
    is_first = page.name in ("README.md", "tutorial.md")
    return pytest.param(page, id=page.name, marks=() if is_first else pytest.mark.thorough)


@pytest.mark.parametrize("page", [*map(first_steps_only, filter(commands, PAGES))])
def test_the_commands_run(page, clone, without_drawing):
    for line in commands(page):
        shorter = line if " check " in line else re.sub(r"--time-limit \d+", "--time-limit 1", line)
        ran = cli(*shlex.split(shorter, comments=True)[1:])
        assert ran.exit_code == (1 if "exits with 1" in line else 0), f"{line}\n{ran.output}"
        assert "NOT used" not in ran.output, line


def test_the_run_script_solves_the_papers_problem(tmp_path):
    if Path(sys.prefix).resolve() != (ROOT / ".venv").resolve():
        pytest.skip("it would install into .venv; scripts/test.py runs this test")
    ran = subprocess.run([sys.executable, ROOT / "scripts" / "run.py"], capture_output=True)
    assert ran.returncode == 0, ran.stderr
    assert forestpso.verify(PAPER, tmp_path / "results" / "paper-pso" / "plan.csv").feasible


def test_the_python_example_runs(clone, tmp_path):
    exec(blocks(ROOT / "docs" / "python.md", "python")[0], {})
    assert (tmp_path / "results" / "from-python" / "plan.csv").exists()


def test_the_method_in_the_manual_improves_on_its_start(tmp_path):
    plugin = tmp_path / "mine.py"
    plugin.write_text(blocks(ROOT / "docs" / "own-method.md", "python")[0], "utf-8")
    flags = ["--plugin", plugin, "--method", "descent", "--set", "evaluations=20000", "--json"]
    summary = json.loads(cli("solve", PAPER, *flags).stdout)
    assert summary["objective"] > summary["initial_objective"]


@pytest.mark.parametrize("config", EXAMPLES, ids=lambda path: path.name)
@pytest.mark.thorough
def test_each_example_solves(config):
    if config.stem == "infeasible":
        assert "constraints.ending_inventory" in cli("check", config, "--time-limit", 4).stdout
        return
    quick = QUICK | {"hybrid": {"polish": False}, "evaluations": 4e6}
    result = forestpso.solve(config, overrides=quick)
    assert result.npv > 0
    assert forestpso.verify(config, result).feasible
    assert f"configs/{config.name}" in "".join(page.read_text("utf-8") for page in PAGES)


def test_the_tutorial_shows_the_config_that_it_runs():
    shown = blocks(ROOT / "docs" / "tutorial.md", "yaml")[0]
    assert shown == (ROOT / "docs" / "examples" / "base-case.yaml").read_text("utf-8")


def test_the_config_reference_is_up_to_date():
    generator = runpy.run_path(str(ROOT / "scripts" / "config_reference.py"))
    assert generator["PAGE"].read_text("utf-8") == generator["page"]()


def test_the_limits_are_documented():
    stated = (ROOT / "docs" / "inputs.md").read_text("utf-8").split("## Size limits")[1]
    for name in (
        "STANDS",
        "PERIODS",
        "YEARS",
        "CHOICES",
        "SHEET_CELLS",
        "YAML_VALUES",
        "SWEEP_RUNS",
    ):
        assert f"{getattr(limits, name):,}" in stated


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r'(?:\]\(|src=")(?!http)([^)"#]*)#?([^)"]*)', page.read_text("utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
