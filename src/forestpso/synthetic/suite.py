"""The benchmark suite. Papers cite its problems, so any change to one needs a new version."""

import json
from textwrap import dedent, indent
from typing import NamedTuple

from forestpso.base.files import text_hash
from forestpso.synthetic.estate import estate_files
from forestpso.synthetic.example import forest_files

SUITE_VERSION = 1
MANIFEST = "suite.json"
_MAP = "stands.geojson"


class Kind(NamedTuple):
    about: str
    constraints: str
    horizon: str = "{periods: 20, period_length: 1}"
    objective: str = "npv"
    is_estate: bool = False


_FIVE_YEAR_PERIODS = "{periods: 4, period_length: 5}"
_KINDS = {
    "flow": Kind(
        "The paper's rules: even flow, ending inventory, and no neighbours cut in one year",
        """
        green_up: 1
        flow: {relative_to: average, lower: 0.833333, upper: 1.2}
        ending_inventory: 0.9
        """,
    ),
    "green-up": Kind(
        "Neighbours are clearcut at least three years apart",
        """
        green_up: 3
        flow: {relative_to: average, lower: 0.75, upper: 1.25}
        ending_inventory: 0.8
        """,
    ),
    "opening": Kind(
        "Openings of at most 240 acres, which take three years to green up",
        """
        green_up: 3
        maximum_opening: 240
        flow: {relative_to: previous, lower: 0.8, upper: 1.25}
        ending_inventory: 0.9
        """,
    ),
    "block": Kind(
        "Blocks of at least 100 acres, in openings of at most 300",
        """
        green_up: 1
        minimum_block: 100
        maximum_opening: 300
        flow: {relative_to: average, lower: 0.7, upper: 1.3}
        ending_inventory: 0.8
        """,
        _FIVE_YEAR_PERIODS,
    ),
    "inventory": Kind(
        "The inventory grows by a fifth, and the harvest never declines",
        """
        green_up: 1
        flow: {relative_to: previous, lower: 1.0}
        ending_inventory: 1.2
        """,
        _FIVE_YEAR_PERIODS,
    ),
    "target": Kind(
        "The least squared distance from a target volume in each period",
        """
        green_up: 1
        ending_inventory: 0.7
        """,
        _FIVE_YEAR_PERIODS,
        "{target_volume: 150000}",
    ),
    "estate": Kind(
        "Several rotations, with a limit on young forest and a goal for old in each district",
        """
        green_up: 1
        flow: {relative_to: average, lower: 0.85, upper: 1.15}
        ending_inventory: 0.8
        limits:
          young: {by: district, maximum_age: 7, share: true, max: 0.35}
          old: {by: district, minimum_age: 35, share: true, min: 0.15, penalty: 200}
        """,
        "{periods: 10, period_length: 5, rotations: unlimited}",
        is_estate=True,
    ),
}
_CONFIG = """\
# {name}, of the forestpso benchmark suite, version {version}.
# {kind.about}.
version: 1
data:
  stands: stands.csv
  adjacency: adjacency.csv
  yields: yields.csv
  geometry: stands.geojson
{estate_data}horizon: {kind.horizon}
economics:
  discount_rate: 0.06
  prices: {{pulp: 8.38, cns: 17.64, saw: 27.62}}
  regeneration: {{cost_per_area: 202.5, delay: 1}}
{estate_economics}objective: {kind.objective}
constraints:
  minimum_harvest_age: 20
{constraints}
"""
_ESTATE_DATA = "  regrowth: regrowth.csv\n  classes: classes.csv\n"
_ESTATE_ECONOMICS = (
    "  harvest_cost: {per_volume: 0.8, per_area: 30}\n"
    "  thinning_cost: {per_volume: 1.5, per_area: 20}\n"
    "  terminal_value: land_expectation\n"
)


class SuiteProblem(NamedTuple):
    kind: str
    stands: int
    seed: int
    """Each problem has a forest of its own, so that results on them are independent."""
    digest: str
    """As published."""

    @property
    def name(self) -> str:
        return f"{self.kind}-{self.stands}"

    def files(self) -> dict[str, str]:
        kind = _KINDS[self.kind]
        config = _CONFIG.format(
            name=self.name,
            version=SUITE_VERSION,
            kind=kind,
            estate_data=_ESTATE_DATA * kind.is_estate,
            estate_economics=_ESTATE_ECONOMICS * kind.is_estate,
            constraints=indent(dedent(kind.constraints).strip(), "  "),
        )
        forest = (estate_files if kind.is_estate else forest_files)(self.stands, self.seed)
        return forest | {"config.yaml": config}


PROBLEMS = (
    SuiteProblem("flow", 100, 101, "a1623ac4cbdc"),
    SuiteProblem("flow", 1_000, 102, "9661f4fdc1b8"),
    SuiteProblem("flow", 10_000, 103, "d97e7d8d1a21"),
    SuiteProblem("green-up", 100, 104, "3e9d37e11fed"),
    SuiteProblem("green-up", 1_000, 105, "e05760128bd5"),
    SuiteProblem("opening", 100, 106, "3b6e2e677f0f"),
    SuiteProblem("opening", 3_000, 107, "56b1811e3783"),
    SuiteProblem("block", 100, 108, "a9cb402c3e96"),
    SuiteProblem("block", 500, 109, "66ba30488054"),
    SuiteProblem("inventory", 300, 110, "96dc74f4dc56"),
    SuiteProblem("target", 100, 111, "bafffc8779ac"),
    SuiteProblem("estate", 200, 112, "25b8d96b132d"),
    SuiteProblem("estate", 1_000, 113, "46acf1d757bd"),
)


def digest_of(files: dict[str, str]) -> str:
    """Without the map, which is only drawn, and whose last digits may vary with the platform."""
    stated = json.dumps(
        {name: text for name, text in files.items() if name != _MAP}, sort_keys=True
    )
    return text_hash(stated).removeprefix("sha256:")[:12]


def suite_files() -> tuple[dict[str, str], list[str]]:
    """The text of each file by its path, and a warning for each problem not as published."""
    texts, listed, warnings = dict[str, str](), [], []
    for problem in PROBLEMS:
        files = problem.files()
        texts |= {f"{problem.name}/{name}": text for name, text in files.items()}
        if (digest := digest_of(files)) != problem.digest:
            warnings.append(
                f"{problem.name} is not the problem of suite version {SUITE_VERSION}, so its "
                "published bound and best plan do not hold; this NumPy may draw other random "
                "numbers than version 2.4"
            )
        listed.append(
            {
                "name": problem.name,
                "stands": problem.stands,
                "about": _KINDS[problem.kind].about,
                "config": f"{problem.name}/config.yaml",
                "digest": digest,
            }
        )
    manifest = json.dumps({"suite_version": SUITE_VERSION, "problems": listed}, indent=2)
    return texts | {MANIFEST: manifest + "\n"}, warnings
