import gc
import os
import random
import signal

import pytest
from hypothesis import settings

import forestpso
from forestpso.reports.render.style import Chart

from support import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A background job ignores Ctrl-C, and so would the processes to which the tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.set_threshold(100_000)  # as the command does


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="every seed, and the slowest tests")


def is_kept(seed):
    """One in each four, by lot: tests choose their settings by a seed's remainders."""
    return seed % 4 == random.Random(seed // 4).randrange(4)


def is_for_a_thorough_run(test):
    seed = test.callspec.params.get("seed") if hasattr(test, "callspec") else None
    is_further_seed = isinstance(seed, int) and 4 <= seed < 1000 and not is_kept(seed)
    return is_further_seed or test.get_closest_marker("thorough")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("thorough"):
        config.hook.pytest_deselected(items=[*filter(is_for_a_thorough_run, items)])
        items[:] = [test for test in items if not is_for_a_thorough_run(test)]


@pytest.fixture(autouse=True, scope="session")
def share_out_the_compiling():
    """Or the first two workers would each compile the same kernels, at the same time."""
    config = {"gw0": "blocks.yaml", "gw1": "estate.yaml"}.get(os.getenv("PYTEST_XDIST_WORKER"))
    for method in ("anneal", "pso", "tabu") if config else ():
        forestpso.solve(ROOT / "configs" / config, method, overrides={"evaluations": 60})


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    """Commands write under results/ by default, which must not land in the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def without_drawing(monkeypatch):
    """Charts are built but not rendered, which is nearly all of a small report's time."""
    monkeypatch.setattr(Chart, "rendered", lambda chart, kind: b"<svg/>")
