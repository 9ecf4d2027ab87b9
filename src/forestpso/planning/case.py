"""A config with its forest and its problem, ready to solve."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from forestpso.base.errors import each, listing
from forestpso.base.files import file_hash
from forestpso.config.loading import ConfigFile, Overrides
from forestpso.config.schema import PROBLEM_KEYS, Config
from forestpso.model.building import build_problem
from forestpso.model.forest import NO_HARVEST, Forest, Growth
from forestpso.model.problem import Problem
from forestpso.model.rules import ENDING_INVENTORY, MAXIMUM_OPENING, TOLERANCE, period_rules
from forestpso.readers.forest import read_forest

LIKELY_PER_CENT = 20


@dataclass(frozen=True)
class Case:
    config: Config
    forest: Forest
    problem: Problem
    warnings: list[str]
    file: ConfigFile | None = None
    overrides: Overrides | None = None
    input_hashes: dict[str, str] = field(default_factory=dict)

    def with_overrides(self, overrides: Overrides) -> "Case":
        """The same case with some keys changed. Files are read again only if the problem is."""
        assert self.file is not None
        overrides = {**(self.overrides or {}), **overrides}
        config = self.file.resolve(overrides)
        if all(getattr(config, key) == getattr(self.config, key) for key in PROBLEM_KEYS):
            return replace(self, config=config, overrides=overrides)
        return open_case(self.file, overrides)

    @property
    def input_files(self) -> list[Path]:
        return [*self.config.input_files().values(), *([self.file.path] if self.file else [])]


def _curve_warnings(forest: Forest, growth: Growth, config: Config, problem: Problem) -> list[str]:
    assert forest.age is not None
    yields, years, length = growth.yields, config.horizon.years, config.horizon.period_length
    stand, curve, period = problem.choices
    cut = period != NO_HARVEST
    year = np.where(cut, (period - 1) * length + length // 2, years)
    regrowth, regrown = (
        growth.regrowth_curve[stand],
        years - year - config.economics.regeneration.delay,
    )
    outgrown = np.union1d(
        curve[forest.age[stand] + year > yields.last_age[curve]],
        regrowth[cut & (regrown > yields.last_age[regrowth])],
    )
    warnings = []
    if len(outgrown):
        last = {yields.classes[yields.curve_class[at]]: yields.last_age[at] for at in outgrown}
        classes = listing([f"{name} (age {age:g})" for name, age in last.items()], 5)
        warnings.append(
            f"stands grow past the last listed age of class {classes}; volume then stays level"
        )
    has_thinning_ahead = yields.thinning_span[1][growth.current_curve] >= forest.age
    if len(spared := np.flatnonzero(~forest.harvestable & has_thinning_ahead)):
        warnings.append(
            f"{each('stand', forest.names(spared))} is not harvestable, but its regime has "
            "thinnings ahead; they give no volume, and its inventory follows the thinned curve"
        )
    return warnings


def _rule_warnings(config: Config) -> list[str]:
    warnings = []
    for rule in period_rules(config):
        if flow := rule.flow:
            lower, upper = flow.lower or 0, 1 if flow.upper is None else flow.upper
            hint = "the limits are multiples, so for ±10% write lower: 0.9 and upper: 1.1"
            if flow.relative_to == "average" and (lower > 1 or upper < 1):
                warnings.append(f"{rule.key} leaves out the average, so only 0 meets it; {hint}")
            elif max(lower, upper) >= LIKELY_PER_CENT:
                warnings.append(f"{rule.key} allows {max(lower, upper):g} times as much; {hint}")
    if (share := config.constraints.ending_inventory or 0) >= LIKELY_PER_CENT:
        warnings.append(f"{ENDING_INVENTORY} is a share; for {share:g}% write {share / 100:g}")
    return warnings


def make_case(config: Config, forest: Forest, warnings: list[str]) -> Case:
    problem, warnings = build_problem(forest, config), warnings + _rule_warnings(config)
    if isinstance(forest.management, Growth):
        warnings += _curve_warnings(forest, forest.management, config, problem)
    if problem.maximum_opening is not None and problem.green_up:
        oversize = np.flatnonzero(forest.area > problem.maximum_opening * (1 + TOLERANCE))
        if len(oversize):
            warnings.append(
                f"{each('stand', forest.names(oversize), 20)} is larger than {MAXIMUM_OPENING} "
                f"({problem.maximum_opening:g} {config.units.area}), and cannot be clearcut"
            )
    return Case(config, forest, problem, warnings)


def open_case(file: ConfigFile, overrides: Overrides | None = None) -> Case:
    config = file.resolve(overrides)
    of_the_file = file.check_inputs(overrides)
    forest, warnings = read_forest(config)
    case = make_case(config, forest, of_the_file + warnings)
    tables = {key: path for key, path in config.input_files().items() if key.startswith("data.")}
    hashes = {key: file_hash(path) for key, path in tables.items()}
    return replace(case, file=file, overrides=overrides, input_hashes=hashes)
