"""Whether a design goes on from the settings that a folder already holds."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from forestpso.base.errors import listing
from forestpso.experiments.design import METHOD_SOURCE, Design, Setting, StoredSetting
from forestpso.experiments.labels import NAME, value_text


def _change(key: str, before: Any, now: Any, files: dict[str, Path]) -> str:
    if key == METHOD_SOURCE:
        return "the code of the method's plug-in has changed"
    if key.endswith(" (.gpkg-wal)") and (layer := files.get(key.rpartition(" ")[0])):
        if now is None:
            return f"the edits in {layer}-wal have been merged into the layer, or dropped"
        return f"{layer} has been edited in a GIS, which still holds the edits in {layer.name}-wal"
    if key in files:
        if before is None:
            return f"{files[key]} has been added, as {key}"
        return f"the content of {files[key]} ({key}) has changed"
    if now is None and str(before).startswith("sha256:"):
        return f"the file of {key} is no longer an input"
    was, is_now = ("not given" if value is None else value_text(value) for value in (before, now))
    return f"{key} has changed" if was == is_now else f"{key} was {was} and is now {is_now}"


def changes_between(
    before: dict[str, Any], now: dict[str, Any], files: dict[str, Path]
) -> list[str]:
    return [
        _change(key, before.get(key), now.get(key), files)
        for key in sorted(before.keys() | now.keys())
        if before.get(key) != now.get(key)
    ]


def _label(setting: Setting | StoredSetting) -> str:
    """A row may be named, or renamed, after its runs were made."""
    return json.dumps({k: v for k, v in setting.label.items() if k != NAME}, sort_keys=True)


def lasting_names(stored: Sequence[StoredSetting], design: Design) -> dict[str, str]:
    """For each problem of the design: the name that it has had, though its config has moved."""
    before, now = {s.problem for s in stored}, {s.problem for s in design.settings}
    gone = {(_label(s), s.key): s.problem for s in stored if s.problem not in now}
    names: dict[str, str] = {}
    for setting in design.settings:
        earlier = gone.get((_label(setting), setting.key))
        if earlier and setting.problem not in before and earlier not in names.values():
            names.setdefault(setting.problem, earlier)
    return {name: names.get(name, name) for name in now}


def changes_since(stored: Sequence[StoredSetting], design: Design) -> list[str]:
    """What would make the stored runs differ from the design's."""
    alone = len({s.problem for s in stored}) == len({s.problem for s in design.settings}) == 1
    unchanged = {(_label(s), s.key) for s in design.settings}
    namesakes = {(_label(s), None if alone else s.problem): s for s in design.settings}
    changes, dropped = [], []
    for before in stored:
        if (_label(before), before.key) in unchanged:
            continue
        problem = None if alone else before.problem
        if now := namesakes.get((_label(before), problem)):
            found = changes_between(before.fingerprint, now.fingerprint, now.config.input_files())
            changes += [f"in {problem}, {change}" if problem else change for change in found]
        else:
            label = ({"problem": problem} if problem else {}) | before.label
            values = ", ".join(f"{key}={value_text(value)}" for key, value in label.items())
            dropped.append(label.get(NAME) or values or "nothing varied")
    if dropped and design.kind == "sweep":
        changes.append(
            f"the grid no longer has the setting {listing([f'({x})' for x in dropped], 3)}"
        )
    return list(dict.fromkeys(changes))
