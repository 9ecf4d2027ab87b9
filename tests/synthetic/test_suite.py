import hashlib
import json
import re

import pytest
import yaml

import forestpso
from forestpso.synthetic import suite

from support import ROOT, cli, cli_json, contents

VERSION_1 = "c47c2abded624102ae4d00f8215d8751bccf387a31508872569138855f054c62"
LISTED = re.findall(
    r"^\| ([\w-]+) \| (\w{12}) \| ([\d,.]+) \| ([\d,.]+) \|",
    (ROOT / "docs" / "suite.md").read_text("utf-8"),
    re.M,
)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suite")
    assert cli_json("generate", "--suite", folder)["warnings"] == []
    return folder


def test_version_1_never_changes(written):
    """Papers cite it. Different content needs another SUITE_VERSION, with its own table."""
    files = sorted(pair for pair in contents(written).items() if not pair[0].endswith(".geojson"))
    digest = hashlib.sha256(b"".join(name.encode() + content for name, content in files))
    assert (suite.SUITE_VERSION, digest.hexdigest()) == (1, VERSION_1)


def test_the_manual_lists_each_problem_and_no_config_sets_a_method_or_a_budget(written):
    problems = json.loads((written / "suite.json").read_text())["problems"]
    assert [(one["name"], one["digest"]) for one in problems] == [row[:2] for row in LISTED]
    for problem in problems:
        config = yaml.safe_load((written / problem["config"]).read_text())
        assert set(config) == {
            "version",
            "data",
            "horizon",
            "economics",
            "objective",
            "constraints",
        }


@pytest.mark.parametrize(
    ("name", "best", "bound"), [(n, *rest) for n, _, *rest in LISTED if not n.endswith("000")]
)
def test_the_best_plans_known_are_worth_what_the_manual_says(written, name, best, bound):
    plan = ROOT / "docs" / "suite-plans" / f"{name}.csv"
    verified = forestpso.verify(written / name / "config.yaml", plan)
    assert (verified.feasible, f"{verified.objective:,.2f}") == (True, best)
    assert (float(bound.replace(",", "")) < verified.objective) == name.startswith("target")


def test_a_forest_that_comes_out_differently_is_named(monkeypatch):
    monkeypatch.setattr(suite, "PROBLEMS", [suite.PROBLEMS[0]._replace(seed=1)])
    (warning,) = cli_json("generate", "--suite", "suite")["warnings"]
    assert warning.startswith("flow-100 is not the problem of suite version 1")


def test_the_suite_takes_no_size_or_seed():
    ran = cli("generate", "--suite", "suite", "--seed", 1)
    assert (ran.exit_code, "the suite is fixed" in ran.stderr) == (2, True)
