"""Result folders of given plans, which need no solver."""

from pathlib import Path

import yaml

from support import cli, four_stands
from support.layers import boxes_in_a_row, write_layer

NAMES = ["A", "B", "C", "D"]
UNDISCOUNTED = {"discount_rate": 0, "prices": {"wood": 10}, "regeneration": {"cost_per_area": 50}}


def verified(config, plan, out, **overrides):
    """`plan` is the text of a plan, and `__` in a key stands for a dot."""
    Path(f"{out}.csv").write_text(plan, "utf-8")
    flags = [
        f"--set={key.replace('__', '.')}={yaml.safe_dump([value], default_flow_style=True)[1:-2]}"
        for key, value in overrides.items()
    ]
    ran = cli("verify", config, f"{out}.csv", "--out", out, *flags)
    assert ran.exit_code in (0, 1), ran.output
    return Path(out)


def cuts(periods, names=NAMES):
    """An unthinned plan, from each stand's harvest period or `-`."""
    rows = (f"{name},plain,{at.strip('-')}\n" for name, at in zip(names, periods, strict=True))
    return "stand,regime,harvest_period\n" + "".join(rows)


def mapped_stands(folder, settings=None, names=NAMES):
    """The four stands, as squares of 100 m in a row from the west."""
    folder.mkdir(exist_ok=True)
    fields = {"area": [10, 20, 5, 8], "age": [20, 30, 10, 40], "yield_class": ["fir"] * 4}
    write_layer(folder / "s.gpkg", boxes_in_a_row(4), stand=names, **fields)
    settings = {"data": {"stands": "s.gpkg"}, "economics": UNDISCOUNTED} | (settings or {})
    return four_stands(folder, settings, stands=None, adjacency=None)
