import re
from pathlib import Path

import pytest

from forestpso.config.data import Source
from forestpso.config.loading import section_type, with_overrides
from forestpso.config.schema import PROBLEM_KEYS, Config
from forestpso.model import rules
from forestpso.reports.assumptions import config_assumptions
from forestpso.reports.assumptions.rule_words import RULE_NAMES

FLOW = {"lower": 0.8, "upper": 1.2}
BASE = {
    "data": {"stands": "stands.gpkg", "yields": "yields.csv"},
    "horizon": {"periods": 3, "period_length": 5},
    "economics": {"discount_rate": 0.05, "prices": {"wood": 10}},
    "constraints": {
        "flow": FLOW,
        "limits": {"x": {"max": 9, "flow": FLOW, "total": {"min": 1, "max": 20}}},
    },
}
FILES = ("stands", "adjacency", "yields", "fixed", "geometry", "classes", "regrowth")
FLOW_VALUES = {"relative_to": "first", "lower": 0.5, "upper": 2, "periods": [2, 3], "earlier": 7}
LIMIT_VALUES = {
    "min": 1,
    "max": 8,
    "total.min": 2,
    "total.max": 30,
    "column": "wood",
    "by": "owner",
    "measure": "harvested",
    "minimum_age": 30,
    "maximum_age": 9,
    "share": True,
    "when_attainable": True,
    "penalty": 2,
    **{f"flow.{key}": value for key, value in FLOW_VALUES.items()},
    "where": {"owner": "state"},
}
OTHER_VALUES = {
    **{f"data.{name}": "other.csv" for name in FILES},
    "data.prescriptions": "other.csv",
    "start": "other.csv",
    "data.contiguity.corners": True,
    "data.contiguity.tolerance": 2,
    "data.contiguity.distance": 20,
    **{f"units.{name}": "other" for name in ("area", "volume", "currency")},
    "horizon.periods": 4,
    "horizon.period_length": 2,
    "horizon.start_year": 2030,
    "horizon.years_passed": 3,
    "horizon.rotations": 2,
    "horizon.harvest_timing": "start",
    "economics.discount_rate": 0.0501,
    "economics.prices": {"wood": [10, 10, 11]},
    "economics.regeneration.cost_per_area": {"planting": 5},
    "economics.regeneration.seedlings_per_area": 700,
    "economics.regeneration.cost_per_thousand_seedlings": 40,
    "economics.regeneration.delay": 1,
    **{
        f"economics.{k}_cost.per_{u}": 3
        for k in ("harvest", "thinning")
        for u in ("volume", "area")
    },
    "economics.terminal_value": "land_expectation",
    "objective.target_volume": 100,
    "economics.harvest_cost.per_block": 3,
    **{f"objective.{key}": "volume" for key in ("maximize", "minimize", "maximize_lowest")},
    "objective.periods": [2, 3],
    "constraints.spatial_periods": 2,
    "constraints.minimum_harvest_age": 20,
    **{f"adjust.{key}": 0.9 for key in ("yields", "regrowth_yields", "prices", "harvest_age")},
    "adjust.land_base": 0.9,
    "constraints.green_up": 2,
    "constraints.maximum_opening": 40,
    "constraints.initial_openings": True,
    "constraints.minimum_block": 4,
    "constraints.maximum_changes": 5,
    **{f"constraints.flow.{key}": value for key, value in FLOW_VALUES.items()},
    "constraints.volume.min": [1, None, 3],
    "constraints.volume.max": 50,
    "constraints.ending_inventory": 0.9,
    **{f"constraints.limits.x.{key}": value for key, value in LIMIT_VALUES.items()},
}
"""For each key that defines the problem, a value that is not the one in BASE."""


def keys_under(key, annotation):
    section = section_type(annotation)
    if section in (None, Source):
        return [key]
    key += ".x" * (key == "constraints.limits")
    fields = section.model_fields.items()
    return [found for name, one in fields for found in keys_under(f"{key}.{name}", one.annotation)]


def words(overrides):
    if "data.prescriptions" in overrides:
        overrides = overrides | {"data.yields": None}
    config = Config.model_validate(with_overrides(BASE, overrides), context={"folder": Path()})
    return {one.name: one.text for one in config_assumptions(config)}


@pytest.mark.parametrize("section", sorted({*PROBLEM_KEYS, "start"}))
def test_every_key_that_defines_the_problem_changes_the_words(section):
    for key in keys_under(section, Config.model_fields[section].annotation):
        assert key in OTHER_VALUES, f"word {key} in reports/assumptions, and give it a value here"
        needed = {"objective.maximize": "volume"} if key == "objective.periods" else {}
        if key.endswith(".earlier"):
            needed = {key.replace("earlier", "relative_to"): "previous"}
        changed = words(needed | {key: OTHER_VALUES[key]})
        assert changed != words(needed), f"{key} is in no sentence"
        assert not re.search(r"\w_\w|None", " ".join([*changed, *changed.values()])), key


def test_every_rule_of_the_audit_has_a_name():
    keys = {value for name, value in vars(rules).items() if name.isupper() and type(value) is str}
    assert keys <= set(RULE_NAMES)


@pytest.mark.parametrize(
    ("overrides", "name", "text"),
    [
        ({"economics.discount_rate": 0.07}, "Discount rate", "Money is discounted at 7% a year."),
        (
            {},
            "Steady flow of wood",
            "In each period the volume cut is between 80% and 120% of the average of all periods.",
        ),
        (
            {"constraints.green_up": 3},
            "Green-up between neighbours",
            "A clearcut stand counts as open in its own period and the next 2, which is 15 years. "
            "Two neighbours are never open together.",
        ),
        (
            {"economics.prices.wood": [10, 10, 12.5]},
            "Price of wood",
            "In USD per ton: 10 in periods 1–2; 12.5 in period 3.",
        ),
        (
            {"constraints.limits.old": {"minimum_age": 60, "share": True, "min": 0.2, "by": "lot"}},
            "Limit on old",
            "In each period the area aged 60 years or more is at least 20% of the area that "
            "counts. This holds in each lot apart.",
        ),
    ],
)
def test_a_sentence_says_what_the_key_means(overrides, name, text):
    assert words(overrides)[name] == text
