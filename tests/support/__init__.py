"""Helpers that the tests share."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

import forestpso
from forestpso.cli import main

ROOT = Path(__file__).parents[2]
PAPER = ROOT / "configs" / "paper.yaml"
COMMAND = [sys.executable, "-m", "forestpso"]
METHODS = ["pso", "random", "anneal", "hybrid", "ip"]
QUICK = {"pso.generations": 20, "anneal.evaluations": 100_000, "hybrid.evaluations": 400_000}


def shared(relative):
    """Other people's files, which are kept beside the checkout and not in it."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"the reference file ../shared/{relative} is not here")
    return path


def cli(*arguments):
    return CliRunner().invoke(main, [str(one) for one in arguments], catch_exceptions=False)


def cli_json(*arguments, status=0):
    ran = cli(*arguments, "--json", "--quiet")
    assert ran.exit_code == status, ran.output
    return json.loads(ran.stdout)


def process(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_case(folder, config, **tables):
    """Tables are text or lists of rows, named by their key under `data`."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            if isinstance(table, str):
                file.write(table)
            else:
                csv.writer(file).writerows(table)
    data = {name: f"{name}.csv" for name in tables} | config.get("data", {})
    (folder / "config.yaml").write_text(yaml.safe_dump(config | {"data": data}))
    return folder / "config.yaml"


def errors_of(config, overrides=None):
    with pytest.raises(forestpso.InputError) as raised:
        forestpso.load(config, overrides)
    return str(raised.value)


STANDS = "stand,area,age,yield_class\nA,10,20,fir\nB,20,30,fir\nC,5,10,fir\nD,8,40,fir\n"
ADJACENCY = "stand,neighbor\nA,B\nB,C\nC,D\n"
YIELDS = """yield_class,regime,age,kind,wood
fir,plain,10,standing,20
fir,plain,60,standing,120
fir,thin,10,standing,20
fir,thin,15,standing,30
fir,thin,15,thinning,10
fir,thin,60,standing,155
"""
SETTINGS = {
    "horizon": {"periods": 2, "period_length": 10},
    "economics": {
        "discount_rate": 0.05,
        "prices": {"wood": 10},
        "regeneration": {"cost_per_area": {"planting": 50}, "delay": 2},
    },
    "constraints": {"minimum_harvest_age": 25},
}


def four_stands(folder, config=None, **tables):
    """Four stands in a row. Unthinned, a stand holds twice its age per acre."""
    tables = {"stands": STANDS, "adjacency": ADJACENCY, "yields": YIELDS} | tables
    return write_case(
        folder, SETTINGS | (config or {}), **{k: v for k, v in tables.items() if v is not None}
    )


def one_cut_each(folder, volumes, periods, constraints, config=None, **tables):
    """Stands that can be cut once, in any period, for a fixed volume worth 1 a unit."""
    rows = [["stand", "prescription", "period", "volume", "npv", "clearcut"]]
    for name, volume in volumes.items():
        rows.append([name, "uncut", "", 0, 0, 0])
        rows += [[name, f"cut-{y}", y, volume, volume, 1] for y in range(1, periods + 1)]
    stands = [["stand", "area"], *volumes.items()]
    settings = {"horizon": {"periods": periods}, "constraints": constraints} | (config or {})
    return write_case(folder, settings, stands=stands, prescriptions=rows, **tables)


def contents(folder):
    """Every file under a folder, hidden ones too, by its relative name."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
