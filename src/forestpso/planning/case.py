"""A config with its forest and its problem, ready to solve."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from forestpso.base.errors import InputError, each, listing
from forestpso.base.files import file_hash
from forestpso.config.loading import ConfigFile, Overrides
from forestpso.config.schema import Config
from forestpso.model.building import build_problem
from forestpso.model.forest import Decisions, Forest, Growth
from forestpso.model.problem import Problem
from forestpso.model.rotations import harvest_ages
from forestpso.model.rules import (
    CLASS_AGES,
    ENDING_INVENTORY,
    MAXIMUM_CHANGES,
    MINIMUM_AGE,
    period_rules,
)
from forestpso.planning.idle_keys import idle_key_warnings
from forestpso.planning.land_base import uncuttable_warnings
from forestpso.readers.inputs import read_forest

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
        if all(getattr(config, key) == getattr(self.config, key) for key in config.problem_keys):
            return replace(self, config=config, overrides=overrides)
        return open_case(self.file, overrides)

    def starting_from(self, plan: Decisions) -> "Case":
        """For a starting plan that is in no file."""
        if self.config.constraints.maximum_changes is None:
            return self
        forest = replace(self.forest, start=plan)
        return replace(self, forest=forest, problem=build_problem(forest, self.config))

    def require_start(self) -> None:
        """Not on loading, since Python may give the plan later."""
        if self.config.constraints.maximum_changes is not None and self.forest.start is None:
            raise InputError(
                f"{self.file.path if self.file else 'the config'}: {MAXIMUM_CHANGES}: give the "
                "plan to count the changes from, as the key start, or as solve's --start"
            )

    @property
    def input_files(self) -> list[Path]:
        return [*self.config.input_files().values(), *([self.file.path] if self.file else [])]


def _curve_warnings(forest: Forest, growth: Growth, config: Config, problem: Problem) -> list[str]:
    assert forest.age is not None
    yields, outgrown, warnings = growth.yields, problem.outgrown_curves, []
    if len(outgrown):
        last = {yields.classes[yields.curve_class[at]]: yields.last_age[at] for at in outgrown}
        classes = listing([f"{name} (age {age:g})" for name, age in last.items()], 5)
        warnings.append(
            f"stands grow past the last listed age of class {classes}; volume then stays level"
        )
    has_thinning_ahead = yields.thinning_span[1][growth.current_curve] >= forest.age
    has_thinning_ahead &= forest.managed_area > 0
    if len(spared := np.flatnonzero(~forest.harvestable & has_thinning_ahead)):
        warnings.append(
            f"{each('stand', forest.names(spared))} is not harvestable, but its regime has "
            "thinnings ahead; they give no volume, and its inventory follows the thinned curve"
        )
    youngest = harvest_ages(growth, config)[0]
    if config.horizon.rotations == "unlimited" and not youngest.any():
        warnings.append(
            "with unlimited rotations and no minimum harvest age, a cycle may be as short as one "
            f"period; set {MINIMUM_AGE} or {CLASS_AGES}"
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
            elif flow.relative_to == "highest" and lower > 1:
                warnings.append(f"{rule.key} asks for more than the highest, so only 0 meets it")
            elif max(lower, upper) >= LIKELY_PER_CENT:
                warnings.append(f"{rule.key} allows {max(lower, upper):g} times as much; {hint}")
        sides = [side for side in (rule.minimum, rule.maximum) if side is not None]
        if rule.per_area and rule.unit == config.units.area and (np.array(sides) > 1).any():
            warnings.append(f"{rule.key} is a share of the area; for 20% write 0.2")
    if (share := config.constraints.ending_inventory or 0) >= LIKELY_PER_CENT:
        warnings.append(f"{ENDING_INVENTORY} is a share; for {share:g}% write {share / 100:g}")
    return warnings


def make_case(
    config: Config, forest: Forest, warnings: list[str], seconds: float | None = None
) -> Case:
    problem = build_problem(forest, config, seconds)
    warnings = warnings + idle_key_warnings(config, forest, problem) + _rule_warnings(config)
    if isinstance(forest.management, Growth):
        warnings += _curve_warnings(forest, forest.management, config, problem)
    return Case(config, forest, problem, warnings + uncuttable_warnings(config, forest, problem))


def open_case(file: ConfigFile, overrides: Overrides | None = None, timed: bool = False) -> Case:
    """`timed` is for a solve whose time limit covers this too."""
    config = file.resolve(overrides)
    of_the_file = file.check_inputs(overrides)
    forest, warnings = read_forest(config)
    case = make_case(config, forest, of_the_file + warnings, config.time_limit if timed else None)
    tables = {key: path for key, path in config.input_files().items() if key.startswith("data.")}
    hashes = {key: file_hash(path) for key, path in tables.items()}
    return replace(case, file=file, overrides=overrides, input_hashes=hashes)
