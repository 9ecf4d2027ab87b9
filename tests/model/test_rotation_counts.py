import pytest

import forestpso
from forestpso.model import rotation_graph

from support import cli_json, four_stands


@pytest.mark.parametrize("rotations", [2, 3, 4, 5])
def test_a_count_is_dropped_only_where_it_bars_no_path(tmp_path, monkeypatch, rotations):
    """At 25 years or more, in periods of 10, seven periods hold three harvests: 1, 4 and 7."""
    config = four_stands(tmp_path, {"horizon": {"periods": 7, "period_length": 10}})
    counted = forestpso.load(config, {"horizon.rotations": rotations}).problem
    monkeypatch.setattr(rotation_graph, "LARGE_NETWORK", 0)
    problem = forestpso.load(config, {"horizon.rotations": rotations}).problem
    assert problem.lists.path_count == counted.lists.path_count
    assert (len(problem.network.tail) < len(counted.network.tail)) == (rotations > 3)


def test_a_count_too_large_for_the_time_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(rotation_graph, "ROTATIONS_PER_SECOND", 10)
    config = four_stands(tmp_path, {"horizon": {"periods": 90, "rotations": 3}, "time_limit": 3})
    (error,) = cli_json("solve", config, status=2)["error_details"]
    assert (error["code"], error["key"]) == ("too_large", "horizon.rotations")
    assert forestpso.load(config).problem.periods == 90  # only a solve is on the clock
