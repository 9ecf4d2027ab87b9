"""An experiment, checked in full before its first run."""

import hashlib
import json
import pickle
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from forestpso.base.errors import Findings
from forestpso.base.files import file_hash
from forestpso.config.fields import FINGERPRINT
from forestpso.config.loading import ConfigFile, Overrides, flattened
from forestpso.config.schema import PROBLEM_KEYS, Config
from forestpso.model.forest import Choices, Forest
from forestpso.planning.case import Case, make_case
from forestpso.planning.solving import idle_key_warnings, read_start
from forestpso.readers.forest import read_forest


class Wish(NamedTuple):
    overrides: Overrides
    runs: int
    label: dict[str, Any] | None = None
    """What names the setting in the outputs; by default its overrides."""


@dataclass(frozen=True)
class Setting:
    label: dict[str, Any]
    runs: int
    config: Config
    fingerprint: dict[str, Any]
    """The config by dotted key, with each file's hash in place of its path."""
    start: Choices | None = None

    @property
    def key(self) -> str:
        """Settings that come to the same config share their runs."""
        return _digest(json.dumps(self.fingerprint, sort_keys=True).encode())

    @property
    def problem_key(self) -> str:
        stated = {k: v for k, v in self.fingerprint.items() if k.split(".")[0] in PROBLEM_KEYS}
        return _digest(json.dumps(stated, sort_keys=True).encode())


@dataclass(frozen=True)
class Design:
    kind: str
    settings: list[Setting]
    forests: dict[str, Forest]
    """By problem key."""
    warnings: list[str]
    inputs: list[Path]
    quick: bool = False


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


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
    return (
        typed if typed is not None and (isinstance(value, dict) or key.endswith(".path")) else value
    )


def design_experiment(kind: str, file: ConfigFile, base: Overrides, wishes: list[Wish]) -> Design:
    hash_of = cache(file_hash)
    findings, configs = Findings(), []
    for wish in wishes:
        with findings.collecting():
            configs.append(file.resolve({**base, **wish.overrides}))
            for warning in file.check_inputs({**base, **wish.overrides}):
                findings.warn(warning)
    findings.raise_errors()

    keys = list(dict.fromkeys(key for wish in wishes for key in wish.overrides))
    for warning in idle_key_warnings([*base, *keys], {config.method for config in configs}):
        findings.warn(warning)
    settings, forests, inputs = [], {}, {file.path}
    distinct: dict[str, Forest] = {}
    checked: dict[str, Case] = {}
    for wish, config in zip(wishes, configs, strict=True):
        with findings.collecting():
            stated = config.model_dump_json(include=PROBLEM_KEYS)
            if stated not in checked:
                forest, warnings = read_forest(config)
                forest = replace(forest, geometry=None)
                forest = distinct.setdefault(_digest(pickle.dumps(forest)), forest)
                checked = {stated: make_case(config, forest, warnings)}  # one problem in memory
                for warning in checked[stated].warnings:
                    findings.warn(warning)
            start = read_start(replace(checked[stated], config=config))
            flat = flattened(config.model_dump(mode="json", exclude_none=True, context=FINGERPRINT))
            fingerprint = {k: v for k, v in flat.items() if not k.endswith(".path") and v != {}}
            fingerprint |= {key: hash_of(path) for key, path in config.input_files().items()}
            label = wish.label or {
                key: _shown(config, key, wish.overrides.get(key)) for key in keys
            }
            settings.append(Setting(label, wish.runs, config, fingerprint, start))
            forests[settings[-1].problem_key] = checked[stated].forest
            inputs.update(config.input_files().values())
    findings.raise_errors()
    return Design(kind, settings, forests, findings.warnings, sorted(inputs))
