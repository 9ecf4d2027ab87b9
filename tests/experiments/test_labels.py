import re
from pathlib import Path

import pytest

from forestpso.experiments.labels import short_labels
from forestpso.experiments.record import read_record
from forestpso.experiments.store import open_store
from forestpso.reports.experiment.charts import sweep_charts

from support import cli, four_stands, rows_of

ROWS = ["economics.prices.wood: [10, 11, 12, 13, 14]", "economics.prices.wood: [10, 9, 9, 9, 14]"]
QUICK = {"horizon": {"periods": 5}, "method": "random", "pso": {"population": 2, "generations": 1}}


def sweep(folder, rows, *flags):
    Path("rows.yaml").write_text("".join(f"- {{{row}}}\n" for row in rows))
    flags = ["--settings", "rows.yaml", "--runs", 1, "--jobs", 1, "--out", "out", *flags]
    return cli("sweep", four_stands(folder, QUICK), *flags)


def chart_labels():
    with open_store(Path("out")) as store:
        [chart] = sweep_charts(read_record(store))
    return [label.get_text() for label in chart.figure.axes[0].get_yticklabels()]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ([10.0] * 20, "10"),
        ([1.5, None], "1.5 / none"),
        (list(range(20)), "0 ... 19"),
        ({"lower": 0.9, "total": {"min": [1, 2]}}, "lower 0.9, total min 1 / 2"),
    ],
)
def test_a_value_is_short_and_plain(value, text):
    assert short_labels([{"key": value}], ["key"]) == [{"key": text}]


def test_rows_can_be_named_after_their_runs_were_made(tmp_path):
    assert not re.search(r"[\[{]", sweep(tmp_path, ROWS).stdout)
    assert chart_labels() == ["wood 10 ... 14 #1", "wood 10 ... 14 #2"]
    before = rows_of(Path("out", "runs.csv"))

    table = sweep(tmp_path, [f"name: Rising, {ROWS[0]}", ROWS[1]]).stdout
    assert ("Rising" in table, "prices" in table) == (True, False)
    assert chart_labels() == ["Rising", "row 2"]
    named = rows_of(Path("out", "runs.csv"))
    assert [row.pop("name") for row in named] == ["Rising", "row 2"]
    assert named == before


def test_a_name_stands_beside_the_keys_that_are_varied(tmp_path):
    rows = [f"name: {name}, {row}" for name, row in zip("ab", ROWS, strict=True)]
    ran = sweep(tmp_path, rows, "--vary", "method=random,pso", "--json")
    assert ran.exit_code == 0
    assert chart_labels() == [f"{n}, method {m}" for n in "ab" for m in ("random", "pso")]
    assert f"{tmp_path.name} (b)" in ran.stdout


def test_a_name_is_given_once(tmp_path):
    assert "both named 'a'" in sweep(tmp_path, [f"name: a, {row}" for row in ROWS]).stderr
