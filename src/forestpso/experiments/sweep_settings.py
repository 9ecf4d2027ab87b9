"""The settings of a sweep, from `--vary` and from a settings file."""

from collections.abc import Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from forestpso.base import limits
from forestpso.base.errors import InputError
from forestpso.config.loading import flattened, split_assignment
from forestpso.config.yaml_text import parse_value, read_yaml
from forestpso.experiments.labels import NAME


def _axis(vary: str) -> list[dict[str, Any]]:
    key, text = split_assignment(vary, "--vary")
    values = parse_value(f"[{text}]", f"--vary {key}")
    if not values:
        raise InputError(f"--vary {key}: no values; write {key}=V1,V2")
    return [{key: value} for value in values]


def _with_names(rows: list[dict[str, Any]], path: Path) -> list[dict[str, Any]]:
    """If one row has a name, each has."""
    if not any(NAME in row for row in rows):
        return rows
    names = [row.pop(NAME, None) or f"row {number}" for number, row in enumerate(rows, 1)]
    for number, name in enumerate(names, 1):
        if not isinstance(name, str):
            raise InputError(f"{path}: setting {number}: its name must be plain text")
        if (first := names.index(name) + 1) < number:
            raise InputError(f"{path}: settings {first} and {number} are both named '{name}'")
    return [{NAME: name} | row for name, row in zip(names, rows, strict=True)]


def _from_file(path: Path) -> list[dict[str, Any]]:
    document = read_yaml(path)
    document.findings.raise_errors()
    listed = document.value
    if isinstance(listed, dict) and list(listed) == ["settings"]:
        listed = listed["settings"]
    if not listed or not isinstance(listed, list) or not all(isinstance(s, dict) for s in listed):
        raise InputError(
            f"{path}: expected a list of settings, each like '- {{pso.phi1: 1.8, pso.phi2: 1.5}}'"
        )
    return _with_names([flattened(setting) for setting in listed], path)


def grid_of(vary: Sequence[str], settings_file: Path | None, runs: int) -> list[dict[str, Any]]:
    """Every combination, as overrides by dotted key and any name. `runs` counts all the configs."""
    axes = ([_from_file(settings_file)] if settings_file else []) + [_axis(one) for one in vary]
    keys = [key for axis in axes for key in {key for setting in axis for key in setting}]
    if twice := sorted({key for key in keys if keys.count(key) > 1}):
        raise InputError(f"--vary {twice[0]}: this key is varied twice")
    if (total := prod(map(len, axes)) * runs) > limits.SWEEP_RUNS:
        raise InputError(f"the sweep has {total:,} runs; the limit is {limits.SWEEP_RUNS:,}")
    return [{k: v for part in parts for k, v in part.items()} for parts in product(*axes)]
