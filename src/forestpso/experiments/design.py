"""An experiment, checked in full before its first run."""

import hashlib
import json
import pickle
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from forestpso.base.errors import Findings
from forestpso.base.files import file_hash
from forestpso.config.built_in_methods import capabilities_of
from forestpso.config.fields import FINGERPRINT
from forestpso.config.idle_settings import idle_setting_warnings, is_read_by
from forestpso.config.loading import ConfigFile, Overrides, flattened
from forestpso.config.origin import Origin, relocated
from forestpso.config.parameters import guessed
from forestpso.config.plugins import Plugin, source_digest
from forestpso.config.registry import require_method
from forestpso.config.scenarios import BASE, SCENARIO
from forestpso.config.schema import PROBLEM_KEYS, Config
from forestpso.experiments.labels import NAME
from forestpso.experiments.problem_names import problem_names
from forestpso.model.forest import Decisions, Forest
from forestpso.model.rules import MAXIMUM_CHANGES
from forestpso.planning.case import Case, make_case
from forestpso.planning.solving import read_start
from forestpso.readers.inputs import read_forest

METHOD_SOURCE = "method (source)"
"""In a fingerprint: a digest of the code of a method that is not built in."""


class PlannedSetting(NamedTuple):
    overrides: Overrides
    runs: int
    label: dict[str, Any] | None = None
    """What names the setting in the outputs; by default its overrides."""
    name: str | None = None


@dataclass(frozen=True)
class Setting:
    problem: str
    """The name of its config file."""
    label: dict[str, Any]
    runs: int
    config: Config
    fingerprint: dict[str, Any]
    start: Decisions | None = None

    @property
    def key(self) -> str:
        """Settings that come to the same config share their runs."""
        return _digest(json.dumps(self.fingerprint, sort_keys=True).encode())

    @property
    def problem_key(self) -> str:
        return _problem_key(self.fingerprint)


class StoredSetting(NamedTuple):
    label: dict[str, Any]
    key: str
    runs: int
    config: dict[str, Any]
    fingerprint: dict[str, Any]
    problem: str | None = None
    """Format 1 has one problem, without a name."""

    @property
    def problem_key(self) -> str:
        return _problem_key(self.fingerprint)

    @property
    def maximises(self) -> bool:
        return not {"objective.target_volume", "objective.minimize"} & self.fingerprint.keys()

    @property
    def input_hashes(self) -> dict[str, str]:
        return {k: v for k, v in self.fingerprint.items() if str(v).startswith("sha256:")}

    @property
    def forest_key(self) -> str:
        """Problems on the same stands are one forest's, whatever their prices, yields or rules."""
        parts = {k: v for k, v in self.input_hashes.items() if k.startswith("data.stands")}
        within = [self.fingerprint.get(f"data.stands.{key}") for key in ("layer", "sheet")]
        return json.dumps([parts or self.problem, within], sort_keys=True)

    def moved(self, before: str, now: Path) -> "StoredSetting":
        """With the paths that its files have since the store went from one folder to the other."""
        origin = Origin(folder=before, hashes=self.input_hashes)
        return self._replace(config=relocated(self.config, origin, now)[0])

    def changed_inputs(self) -> list[Path]:
        """The files that are gone, or are no longer what the runs read."""
        files = Config.model_validate(self.config).input_files().items()
        return [
            p for key, p in files if not p.is_file() or file_hash(p) != self.fingerprint.get(key)
        ]


@dataclass(frozen=True)
class Design:
    kind: str
    settings: list[Setting]
    forests: dict[str, Forest]
    """By problem key."""
    warnings: list[str]
    inputs: list[Path]
    quick: bool = False
    plugins: Sequence[Plugin] = ()

    @property
    def idle_keys(self) -> dict[str, list[str]]:
        """Where a sweep varies the method: for each, the varied keys that do not steer it."""
        keys = self.settings[0].label
        if self.kind != "sweep" or "method" not in keys:
            return {}
        methods = dict.fromkeys(setting.config.method for setting in self.settings)
        return {
            m: [key for key in keys if not is_read_by(capabilities_of(m), key)] for m in methods
        }


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def fingerprint_of(config: Config, hash_of: Callable[[Path], str]) -> dict[str, Any]:
    """The config by dotted key, with each file's hash in place of its path."""
    flat = flattened(config.model_dump(mode="json", exclude_none=True, context=FINGERPRINT))
    fingerprint = {k: v for k, v in flat.items() if not k.endswith(".path") and v != {}}
    if config.budget_sets_generations:
        del fingerprint["pso.generations"]
    if digest := source_digest(require_method(config.method)):
        fingerprint[METHOD_SOURCE] = digest
    return fingerprint | {key: hash_of(path) for key, path in config.input_files().items()}


def problem_part(fingerprint: dict[str, Any]) -> dict[str, Any]:
    keys = PROBLEM_KEYS | ({"start"} if MAXIMUM_CHANGES in fingerprint else set())
    return {k: v for k, v in fingerprint.items() if re.split(r"[. ]", k)[0] in keys}


def _problem_key(fingerprint: dict[str, Any]) -> str:
    return _digest(json.dumps(problem_part(fingerprint), sort_keys=True).encode())


def run_seed(base_seed: int, run: int) -> int:
    """It depends on nothing else, so run 7 of every setting starts alike and can be paired."""
    return int(np.random.SeedSequence([base_seed, run]).generate_state(1)[0] >> 1)


def value_at(config: Config, key: str) -> Any:
    value: Any = config.model_dump(mode="json", exclude_none=True)
    for part in key.split("."):
        value = value.get(part) if isinstance(value, dict) else None
    return value


def _shown(config: Config, key: str, typed: Any) -> Any:
    """A number as the config understood it; a file or a block as the user wrote it."""
    value = value_at(config, key)
    if key == SCENARIO:
        return value or BASE
    if value is None and key.startswith("adjust."):
        return float(getattr(config.adjustments, key.removeprefix("adjust.")))
    if value is None and key.partition(".")[0] not in Config.model_fields:
        return guessed(typed)  # a key of a method that this setting does not run
    return (
        typed if typed is not None and (isinstance(value, dict) or key.endswith(".path")) else value
    )


def design_experiment(
    kind: str,
    file: ConfigFile,
    base: Overrides,
    planned_settings: list[PlannedSetting],
    problem: str | None = None,
) -> Design:
    problem = problem or problem_names([file.path])[0]
    hash_of = cache(file_hash)
    findings, configs = Findings(), []
    for planned in planned_settings:
        with findings.collecting():
            configs.append(file.resolve({**base, **planned.overrides}))
            for warning in file.check_inputs({**base, **planned.overrides}):
                findings.warn(warning)
    findings.raise_errors()

    keys = list(dict.fromkeys(key for planned in planned_settings for key in planned.overrides))
    for warning in idle_setting_warnings(configs, [*base, *keys]):
        findings.warn(warning)
    settings, forests, inputs = [], {}, {file.path}
    distinct: dict[str, Forest] = {}
    checked: dict[str, Case] = {}
    for planned, config in zip(planned_settings, configs, strict=True):
        with findings.collecting():
            stated = config.model_dump_json(include=config.problem_keys)
            if stated not in checked:
                forest, warnings = read_forest(config)
                forest = replace(forest, geometry=None)
                forest = distinct.setdefault(_digest(pickle.dumps(forest)), forest)
                checked = {stated: make_case(config, forest, warnings)}  # one problem in memory
                for warning in checked[stated].warnings:
                    findings.warn(warning)
            checked[stated].require_start()
            start, warnings = read_start(replace(checked[stated], config=config))
            for warning in warnings:
                findings.warn(warning)
            fingerprint = fingerprint_of(config, hash_of)
            label = planned.label or {
                key: _shown(config, key, planned.overrides.get(key)) for key in keys
            }
            label = {NAME: planned.name} | label if planned.name else label
            settings.append(Setting(problem, label, planned.runs, config, fingerprint, start))
            forests[settings[-1].problem_key] = checked[stated].forest
            inputs.update(config.input_files().values())
    findings.raise_errors()
    return Design(kind, settings, forests, findings.warnings, sorted(inputs))


def design_over_problems(
    kind: str, configs: Sequence[Path], base: Overrides, planned_settings: list[PlannedSetting]
) -> Design:
    """Every setting on every config."""
    findings, parts = Findings(), {}
    for name, config in zip(problem_names(configs), configs, strict=True):
        with findings.collecting():
            parts[name] = design_experiment(kind, ConfigFile(config), base, planned_settings, name)
    findings.raise_errors()
    for name, part in parts.items():
        for warning in part.warnings:
            everywhere = all(warning in other.warnings for other in parts.values())
            findings.warn(warning if everywhere else f"in {name}, {warning}")
    first_of: dict[str, str] = {}
    for name, part in parts.items():
        if (first := first_of.setdefault(repr(list(part.forests)), name)) != name:
            findings.warn(
                f"{first} and {name} state the same problem, which counts twice in the mean gaps"
            )
    return Design(
        kind,
        [setting for part in parts.values() for setting in part.settings],
        {key: forest for part in parts.values() for key, forest in part.forests.items()},
        findings.warnings,
        sorted({path for part in parts.values() for path in part.inputs}),
    )
