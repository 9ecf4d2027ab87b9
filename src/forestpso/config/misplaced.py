"""Files that are not found because their path was meant from the other folder.

A config key's path starts from the config's folder, also under `--set`, and an argument's from the
working folder.
"""

import os
from pathlib import Path
from typing import Any

from forestpso.base.errors import Findings, InputError


def seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def refuse_misplaced_argument(name: str, typed: Path, config: Path) -> None:
    if not os.path.exists(typed) and os.path.exists(found := config.parent / typed):
        raise InputError(
            f"{typed.absolute()}: no such file, but there is {found.resolve()}. The path of {name} "
            "is relative to the working folder, not to the config; write "
            f"{seen_from(Path(), found)}"
        )


def _refuse_misplaced_key(key: str, typed: Path, config: Path) -> None:
    sought = config.absolute().parent / typed
    if not os.path.exists(sought) and os.path.exists(typed):
        raise InputError(
            f"{sought}: no such file, but there is {typed.resolve()}. The path of {key} is "
            "relative to the config, also with --set, not to the working folder; write "
            f"{seen_from(config.parent, typed)}"
        )


def refuse_misplaced_inputs(config: Path, mapping: dict[str, Any]) -> None:
    """`mapping` has the paths as they were typed, but for that of `--start`, which is absolute."""
    data, findings = mapping.get("data"), Findings()
    sources = {f"data.{key}": one for key, one in (data if isinstance(data, dict) else {}).items()}
    for key, source in (sources | {"start": mapping.get("start")}).items():
        if isinstance(text := source.get("path") if isinstance(source, dict) else source, str):
            typed = Path(
                text.replace("\\", "/") if not os.path.exists(config.parent / text) else text
            )
            with findings.collecting():
                if key == "start" and typed.is_relative_to(Path.cwd()):
                    refuse_misplaced_argument("--start", typed.relative_to(Path.cwd()), config)
                _refuse_misplaced_key(key, typed, config)
    findings.raise_errors()
