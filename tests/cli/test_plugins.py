import linecache
import sys

import pytest

import forestpso
from forestpso.config import registry

from support import ROOT, cli, cli_json, four_stands, process, rows_of

EXAMPLE = ROOT / "docs" / "examples" / "descent.py"
SAMPLER = """import forestpso

@forestpso.method("sampler")
def sampler(search, draws: int = 3, share=0.5, sizes=(1, 2), note=None):
    print("drawing")
    with open(__file__ + ".calls", "a") as calls:
        calls.write(f"{draws!r} {share!r} {sizes!r} {note!r}\\n")
    for _ in range(draws):
        search.offer(search.random_plan())
    1 / (draws - 13)
"""


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    registry.find_method("tabu"), registry.find_method("genetic")
    monkeypatch.setattr(registry, "_registered", registry.registered())


@pytest.fixture
def config(tmp_path):
    return four_stands(tmp_path / "forest")


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "mine.py").write_text(SAMPLER)
    return tmp_path / "mine.py"


def calls(plugin):
    return plugin.with_suffix(".py.calls").read_text().splitlines()


def test_the_example_is_short_and_finds_the_optimum(config, tmp_path):
    assert len(EXAMPLE.read_text().splitlines()) <= 40
    flags = "--method", "descent", "--set", "evaluations=2000", "--set", "descent.tries=50"
    found = cli_json("solve", config, "--plugin", EXAMPLE, *flags, "--out", tmp_path / "out")
    assert found["objective"] == pytest.approx(forestpso.solve(config, "ip").objective)
    assert (found["method"], found["evaluations"]) == ("descent", 2000)


def test_parameters_are_config_keys(config, plugin, tmp_path):
    solve = "solve", config, "--plugin", plugin, "--method", "Sampler", "--out", tmp_path / "out"
    keys = "draws=2e0", "share=0.25", "sizes=[3, 4]", "note=7"
    cli_json(*solve, *(word for key in keys for word in ("--set", f"sampler.{key}")))
    assert calls(plugin) == ["2 0.25 (3, 4) 7"]
    assert (
        "sampler.draws: expected a valid integer" in cli(*solve, "--set", "sampler.draws=x").stderr
    )
    assert "did you mean 'draws'" in cli(*solve, "--set", "sampler.draw=1").stderr


def test_a_result_is_read_without_its_plugin(config, plugin, tmp_path):
    out = tmp_path / "out"
    cli_json("solve", config, "--plugin", plugin, "--method", "sampler", "--out", out)
    del registry._registered["sampler"]
    assert cli_json("verify", out / "config.yaml", out / "plan.csv")["feasible"]
    assert cli("summarize", out).exit_code == 0
    assert forestpso.solve(out / "config.yaml", "pso").status == "optimal"
    assert "--plugin FILE" in cli("solve", out / "config.yaml").stderr
    assert "--plugin FILE" in cli("solve", config, "--method", "sampler").stderr


def test_a_fault_shows_the_authors_traceback(config, plugin, tmp_path):
    flags = "--plugin", plugin, "--set", "method=sampler", "--set", "sampler.draws=13"
    for command in (["solve"], ["sweep", "--runs", 1]):
        ran = cli(*command, config, *flags, "--out", tmp_path / command[0])
        assert ran.exit_code and 'mine.py", line 10, in sampler' in ran.stderr
        assert "ZeroDivisionError" in ran.stderr and "solving.py" not in ran.stderr
    for source, message in [
        ("import forestpso\nundefined\n", "line 2"),
        ("def f(:\n", "SyntaxError"),
        ("x = 1\n", "registers no method"),
        (SAMPLER.replace('"sampler"', '"pso"'), "built-in"),
    ]:
        plugin.write_text(source)
        ran = cli("solve", config, "--plugin", plugin)
        assert ran.exit_code == 2 and message in ran.stderr


@pytest.mark.thorough
def test_a_sweep_sends_a_plugin_to_its_workers_and_notices_a_change(config, plugin, tmp_path):
    out = tmp_path / "sweep"
    sweep = "sweep", config, "--plugin", plugin, "--out", out, "--set", "method=sampler"
    sweep += "--vary", "sampler.draws=1,5", "--runs"
    assert process(*sweep, 1, "--jobs", 2, "--json").stdout.startswith("{")
    cli_json(*sweep, 2, "--jobs", 1)
    assert len(calls(plugin)) == 4
    assert [row["evaluations"] for row in rows_of(out / "runs.csv")] == ["1", "1", "5", "5"]
    plugin.write_text(SAMPLER.replace("range(draws)", "range(2 * draws)"))
    assert "plug-in has changed" in cli(*sweep, 3).stderr
    del registry._registered["sampler"]
    assert cli("recover", out, "--out", tmp_path / "best").exit_code == 0


def test_a_sweep_notices_a_changed_number_in_a_module_beside_the_plugin(config, plugin, tmp_path):
    (tmp_path / "my_numbers.py").write_text("DRAWS = 2\n")
    plugin.write_text(SAMPLER + "\ndef unused():\n    from my_numbers import DRAWS\n")
    sweep = "sweep", config, "--plugin", plugin, "--set", "method=sampler", "--out", "out"
    cli_json(*sweep, "--runs", 1, "--jobs", 1)
    (tmp_path / "my_numbers.py").write_text("DRAWS = 30\n")
    linecache.checkcache()
    assert "plug-in has changed" in cli(*sweep, "--runs", 2).stderr


def test_an_installed_package_gives_methods(config, plugin, tmp_path, monkeypatch):
    (about := tmp_path / "mine-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Name: mine\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[forestpso.methods]\nbroken = absent\nany = mine\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_entry_points", registry._entry_points.__wrapped__)
    assert forestpso.solve(config, "sampler").summary["evaluations"] == 3
    with pytest.raises(forestpso.InputError, match="No module named 'absent'"):
        forestpso.solve(config, "broken")
    del sys.modules["mine"]
