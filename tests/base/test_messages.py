import pickle

import pytest

import forestpso

from support import STANDS, cli, cli_json, four_stands


def parts_of(config, overrides=None):
    with pytest.raises(forestpso.InputError) as raised:
        forestpso.load(config, overrides)
    sent = pickle.loads(pickle.dumps(raised.value))  # as from a worker
    return [(one.code, one.key, one.file, one.row) for one in sent.problems]


def test_a_bad_cell_has_its_table_file_and_row(tmp_path):
    config = four_stands(tmp_path, stands=STANDS.replace("B,20", "B,ten"))
    assert parts_of(config) == [("bad_row", "data.stands", str(tmp_path / "stands.csv"), 3)]
    answer = cli_json("check", config, status=2)
    assert [one["message"] for one in answer["error_details"]] == answer["errors"]
    assert answer["error_details"][0]["row"] == 3


def test_a_missing_column_has_the_rule_that_needs_it(tmp_path):
    found = parts_of(four_stands(tmp_path), {"constraints.limits.carbon.min": 1})
    yields = str(tmp_path / "yields.csv")
    assert found == [("missing_column", "constraints.limits.carbon", yields, None)]


@pytest.mark.parametrize(
    ("third_line", "code", "key"),
    [
        ("sede: 1", "unknown_key", "sede"),
        ("seed: -1", "bad_value", "seed"),
        ("constraints: {volume: {min: [1, 2, 3]}}", "bad_value", "constraints.volume.min"),
    ],
)
def test_a_fault_in_the_config_has_its_key_and_line(tmp_path, third_line, code, key):
    config = tmp_path / "config.yaml"
    config.write_text(
        f"data: {{stands: s.csv, prescriptions: p.csv}}\nhorizon: {{periods: 2}}\n{third_line}\n"
    )
    assert parts_of(config) == [(code, key, str(config), 3)]


def test_a_name_in_a_plan_is_quoted_as_it_is(tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text("stand,regime,harvest_period\nthe plan.sheet,plain,1\n")
    assert "'the plan.sheet' is not in" in cli("verify", four_stands(tmp_path), plan).output


def test_an_error_in_a_data_frame_names_no_temporary_file(tmp_path):
    from pandas import DataFrame

    plan = DataFrame({"stand": ["A"], "regime": ["plain"], "harvest_period": [1]})
    with pytest.raises(forestpso.InputError, match=r"^the plan: no row for stand B, C, D$"):
        forestpso.verify(four_stands(tmp_path), plan)
