import shutil

import pytest

from forestpso.reports.render.text_tables import TextTable

from support import PAPER, cli, cli_json, four_stands


def test_a_report_needs_only_its_folder_and_writes_its_figures(tmp_path):
    cli("generate", "forest", "--stands", 60)
    cli("solve", "forest/config.yaml", "--out", "out")
    shutil.rmtree("forest")
    shutil.move("out", "moved")
    cli_json("report", "moved")
    for name in (
        "map-years",
        "map-period",
        "map-regime",
        "volume",
        "ages",
        "age-history",
        "standing",
        "convergence",
    ):
        assert (tmp_path / f"moved/figures/plan-{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (tmp_path / f"moved/figures/plan-{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.thorough
def test_without_geometry_the_page_says_how_to_get_a_map(tmp_path):
    cli("solve", four_stands(tmp_path, {"units": {"currency": "$\\oops$"}}), "--out", "out")
    cli_json("report", "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "There is no map" in page
    assert 'id="map"' not in page


def test_a_solve_without_a_plan_reports_why(tmp_path):
    cli(
        "solve",
        four_stands(tmp_path),
        "--method",
        "ip",
        "--set",
        "constraints.volume.min=1e6",
        "--out",
        "out",
    )
    cli_json("report", "out")
    assert "‘Volume in each period’ in period 1" in (tmp_path / "out" / "report.html").read_text(
        "utf-8"
    )


@pytest.mark.thorough
def test_a_sweep_over_a_rule_draws_the_trade_off():
    cli(
        "sweep",
        PAPER,
        "--vary",
        "constraints.ending_inventory=0.8,1",
        "--runs",
        2,
        "--jobs",
        1,
        "--out",
        "out",
    )
    figures = cli_json("report", "out")["figures"]
    assert any(name.endswith("trade-off-constraints-ending_inventory.pdf") for name in figures)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "not the result of solve, bound, scenarios"),
        ({"summary.json": "{"}, "damaged"),
        ({"summary.json": '{"format_version": 99}'}, "needs a newer forestpso"),
        ({"runs.sqlite": "not a database, but long enough to be read as one"}, "damaged"),
    ],
)
def test_a_folder_that_is_no_result_gets_a_clear_message(tmp_path, files, message):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    ran = cli("report", tmp_path)
    assert (ran.exit_code, message in ran.stderr) == (2, True)


def test_text_stays_text_in_markdown_and_latex():
    table = TextTable("5% of $1", ["a_b"], [["x|<b>&"]])
    assert r"| x\|\<b>& |" in table.markdown()
    assert r"5\% of \$1" in table.latex()
    assert r"$<$b$>$\&" in table.latex()
