"""The scenarios of a config, checked in full before the first is solved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from forestpso.base.errors import Findings, InputError, Message, listing
from forestpso.base.files import file_hash
from forestpso.config.built_in_methods import RECOMMENDED
from forestpso.config.idle_settings import idle_setting_warnings
from forestpso.config.loading import ConfigFile, Overrides
from forestpso.config.scenarios import BASE, SCENARIO, unknown_scenario
from forestpso.config.schema import Config
from forestpso.experiments.design import fingerprint_of, problem_part
from forestpso.model import rules
from forestpso.model.building import build_problem
from forestpso.model.forest import Decisions, Forest
from forestpso.model.terms import TERMS
from forestpso.planning.case import Case
from forestpso.planning.solving import read_start
from forestpso.sensitivity.cases import in_scenario, scenario_cases

_OF_THE_MAP = (
    *TERMS,
    rules.INITIAL_OPENINGS,
    "constraints.spatial_periods",
    "data.adjacency",
    "data.contiguity",
)


@dataclass(frozen=True)
class Scenario:
    """A case without its problem, which is large, and is built again where it is solved."""

    name: str
    config: Config
    forest: Forest
    warnings: list[str]
    input_hashes: dict[str, str]
    fingerprint: dict[str, Any]
    """All that decides its result."""
    start: Decisions | None
    """The config's own starting plan."""

    def case(self) -> Case:
        problem = build_problem(self.forest, self.config)
        return Case(
            self.config, self.forest, problem, self.warnings, input_hashes=self.input_hashes
        )


@dataclass(frozen=True)
class Study:
    scenarios: dict[str, Scenario]
    """`base` comes first."""
    wanted: list[str]
    """Those to solve now."""
    relaxed: bool
    inputs: list[Path]

    @property
    def warnings(self) -> list[str]:
        shared = self.scenarios[BASE].warnings
        return shared + [
            in_scenario(name, warning)
            for name in self.wanted
            for warning in self.scenarios[name].warnings
            if warning not in shared
        ]


def _wanted(names: list[str], only: Sequence[str], file: ConfigFile) -> list[str]:
    if names == [BASE]:
        raise InputError(
            f"{file.path}: it has no scenarios; add some, such as "
            "scenarios: {low yields: {adjust.yields: 0.9}}"
        )
    if unknown := [name for name in only if name not in names]:
        raise InputError(*(f"--only {name}: {unknown_scenario(name, names)}" for name in unknown))
    return [name for name in names if not only or name in (BASE, *only)]


def _idle_changes(base: dict[str, Any], own: dict[str, Any], relaxed: bool) -> Iterator[str]:
    """Each would pass for an assumption that costs nothing."""
    changed = {key for key in {*base, *own} - {SCENARIO} if base.get(key) != own.get(key)}
    if not changed:
        yield Message("the problem is the same as in the base", "no_effect")
    if relaxed and (keys := sorted(key for key in changed if key.startswith(_OF_THE_MAP))):
        text = (
            f"the change to {listing(keys)} does not show, since the relaxation leaves out the "
            "map; only plans of whole stands can price it"
        )
        yield Message(text, "no_effect", key=keys[0])


def design_study(
    file: ConfigFile, overrides: Overrides, only: Sequence[str], relaxed: bool
) -> Study:
    names = file.scenario_names(overrides)
    wanted, given = _wanted(names, only, file), list(overrides)
    if relaxed:
        overrides = {**file.without_an_absent_method(), **overrides}
    findings, scenarios, inputs, hash_of = (
        Findings(),
        dict[str, Scenario](),
        set(),
        cache(file_hash),
    )
    for name, case in scenario_cases(file, overrides, names):
        fingerprint, start, warnings = {}, None, list(case.warnings)
        if relaxed:
            fingerprint = problem_part(fingerprint_of(case.config, hash_of))
            if case.config.objective.target_volume is not None:
                cause = "--relaxed: a target volume is not linear, so it has no relaxation"
                findings.error(in_scenario(name, cause))
        else:
            if "method" not in case.config.model_fields_set:
                case = case.with_overrides({"method": RECOMMENDED})
            try:
                fingerprint = fingerprint_of(case.config, hash_of)
                start, notes = read_start(case)
                warnings += idle_setting_warnings([case.config], given) + notes
            except InputError as error:
                findings.errors += [in_scenario(name, one) for one in error.problems]
        geometry = None if relaxed else case.forest.geometry
        if base := scenarios.get(BASE):
            warnings += _idle_changes(base.fingerprint, fingerprint, relaxed)
            if base.config.data == case.config.data:  # one copy of the polygons serves all
                geometry = base.forest.geometry
        scenarios[name] = Scenario(
            name,
            case.config,
            replace(case.forest, geometry=geometry),
            warnings,
            case.input_hashes,
            fingerprint,
            start,
        )
        inputs.update(case.input_files)
    findings.raise_errors()
    return Study(scenarios, wanted, relaxed, sorted(inputs))
