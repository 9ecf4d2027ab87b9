"""A saved result finds the inputs that it was made from, wherever it has gone."""

import shlex
import shutil
from pathlib import Path

import pytest
import yaml

from support import ROOT, STANDS, cli, cli_json, four_stands, rows_of

OTHER_STANDS = STANDS.replace("B,20", "B,25").replace("D,8", "D,9")
SWEEP = ("--jobs", 1, "--runs")


@pytest.fixture
def npv():
    return cli_json("solve", four_stands(Path("project")), "--out", "project/runs/a")["npv"]


def verified(folder, *flags):
    answer = cli_json("verify", f"{folder}/config.yaml", f"{folder}/plan.csv", *flags)
    return answer["npv"], [text for text in answer["warnings"] if "made from" in text]


def hint_of(folder):
    ran = cli("verify", f"{folder}/config.yaml", f"{folder}/plan.csv")
    assert ran.exit_code == 2
    return shlex.split(ran.stderr.split("or add: ")[1])


def test_a_moved_project_verifies_resumes_and_recovers(npv):
    cli_json("sweep", "project/config.yaml", *SWEEP, 1, "--out", "project/sweep")
    cli_json("recover", "project/sweep", "--out", "project/one")
    [first] = rows_of(Path("project/sweep/runs.csv"))
    shutil.move("project", "new place")
    assert verified("new place/runs/a") == (npv, [])
    assert cli_json("solve", "new place/runs/a/config.yaml", "--out", "again")["npv"] == npv
    cli_json("solve", "new place/runs/a/config.yaml", "--seed", 2, "--out", "other")
    assert cli_json("summarize", "new place/runs/a", "other")["warnings"] == []
    assert cli("recover", "new place/sweep", "--out", "two").stderr == ""
    assert verified("new place/one") == verified("two") == (float(first["npv"]), [])
    cli_json("sweep", "new place/config.yaml", *SWEEP, 2, "--out", "new place/sweep")
    assert rows_of(Path("new place/sweep/runs.csv"))[0] == first
    shutil.move("new place", "third")
    assert cli("recover", "third/sweep", "--out", "three").stderr == ""


def test_a_result_copied_alone_reads_the_inputs_that_stayed(npv):
    shutil.copytree("project/runs/a", "far/away/copy")
    assert verified("far/away/copy") == (npv, [])


def test_a_result_copied_into_another_project_is_not_scored_on_its_files(npv):
    four_stands(Path("other"), stands=OTHER_STANDS)
    shutil.copytree("project/runs/a", "other/runs/a")
    found, [warning] = verified("other/runs/a")
    assert found == npv
    theirs = cli_json("verify", "other/config.yaml", "other/runs/a/plan.csv")["npv"]
    assert verified("other/runs/a", *shlex.split(warning.split(", add ")[1])) == (theirs, [])
    assert theirs != npv


def test_a_copied_project_reads_its_own_inputs(npv):
    shutil.copytree("project", "copy")
    Path("project/stands.csv").write_text(OTHER_STANDS)
    assert verified("copy/runs/a") == (npv, [])


def test_inputs_changed_after_a_move_are_read_with_a_warning(npv):
    shutil.move("project", "moved")
    Path("moved/stands.csv").write_text(OTHER_STANDS)
    found, warnings = verified("moved/runs/a")
    assert (found != npv, len(warnings)) == (True, 1)


@pytest.mark.parametrize(
    "root", ["C:\\Users\\Åsa\\work", "\\\\server\\share\\work", "/home/a/work"]
)
def test_a_project_mailed_from_another_system_verifies(npv, root):
    config, slash = Path("project/runs/a/config.yaml"), root[-5]
    saved = yaml.safe_load(config.read_bytes())
    saved["origin"]["folder"] = slash.join([root, "runs", "a"])
    for name in ("stands", "adjacency", "yields"):
        saved["data"][name]["path"] = f"{root}{slash}{name}.csv"
    config.write_text(yaml.safe_dump(saved))
    assert verified("project/runs/a") == (npv, [])


def test_a_result_without_its_inputs_says_which_keys_to_set(npv):
    shutil.move("project/runs/a", "alone")
    shutil.rmtree("project")
    assert "data.yields.path=FILE" in hint_of("alone")


@pytest.mark.parametrize("origin", ["here", {"folder": ["a"]}, {"hashes": {}}])
def test_a_damaged_origin_is_named(npv, origin):
    config = Path("project/runs/a/config.yaml")
    config.write_text(yaml.safe_dump(yaml.safe_load(config.read_bytes()) | {"origin": origin}))
    assert "origin: forestpso writes this key" in cli_json("check", config, status=2)["errors"][0]


def test_a_moved_released_folder_gets_a_hint_that_works():
    shutil.copytree(ROOT / "tests/released/v1", "my project")
    found, _ = verified("my project/result", *hint_of("my project/result"))
    assert found == pytest.approx(94588.91311375186)
    ran = cli("recover", "my project/sweep", "--out", "my project/best")
    assert "if it has moved, correct its path" in ran.stderr
    best = max(float(row["npv"]) for row in rows_of(Path("my project/sweep/runs.csv")))
    assert verified("my project/best", *hint_of("my project/best"))[0] == pytest.approx(best)
