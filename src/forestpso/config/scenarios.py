"""Named sets of changes to a config. Each name becomes a folder, so it must suit any system."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from forestpso.base.errors import listing, suggestion
from forestpso.config.yaml_text import KeyPath

SCENARIO, SCENARIOS, BASE = "scenario", "scenarios", "base"
LONGEST_NAME = 60
_EXAMPLE = "low yields: {adjust.yields: 0.9}"
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?")
_OUR_FILE = re.compile(r"figures|.*\.(csv|json|html|xlsx|sqlite|yaml)")

Fault = tuple[KeyPath, str]


def _as_folder(name: str) -> str:
    """Windows and macOS take names that differ only in these ways for the same folder."""
    return unicodedata.normalize("NFC", name).casefold()


def _name_fault(name: str) -> str | None:
    folder = _as_folder(name)
    if folder == BASE:
        return f"{BASE} is the config as it stands, and is always solved"
    if not name.strip() or len(name) > LONGEST_NAME:
        return f"a name has 1 to {LONGEST_NAME} characters"
    if bad := [letter for letter in name if letter in '/\\:*?"<>|' or not letter.isprintable()]:
        return f"the name becomes a folder, so it cannot hold {bad[0]!r}"
    if name != name.strip(". "):
        return "the name becomes a folder, so it cannot start or end with a dot or a space"
    if _DEVICE.fullmatch(folder) or _OUR_FILE.fullmatch(folder):
        return "the name becomes a folder, and Windows or forestpso has its own use for this one"
    return None


def scenario_faults(listed: Any, chosen: Any) -> Iterator[Fault]:
    """Of the values of `scenarios` and `scenario`, as far as they show without applying one."""
    if not isinstance(listed := listed or {}, dict):
        yield (SCENARIOS,), f"expected names, each with its changes, such as {_EXAMPLE}"
        return
    first_of: dict[str, str] = {}
    for name, changes in listed.items():
        if cause := _name_fault(name := str(name)):
            yield (SCENARIOS, name), f"{cause}; choose another name"
        elif (first := first_of.setdefault(_as_folder(name), name)) != name:
            yield (SCENARIOS, name), f"on some systems it would share a folder with '{first}'"
        if not isinstance(changes, dict):
            yield (SCENARIOS, name), f"expected keys and values, such as {_EXAMPLE}"
            continue
        for key in map(str, changes):
            if key.partition(".")[0] in (SCENARIO, SCENARIOS):
                yield (SCENARIOS, name, key), "a scenario cannot name another; repeat its keys"
    if chosen is not None and chosen not in (names := [BASE, *map(str, listed)]):
        yield (SCENARIO,), unknown_scenario(str(chosen), names)


def unknown_scenario(name: str, names: list[str]) -> str:
    known = suggestion(name, names) or f"; the config has {listing(names, 30)}"
    return f"there is no scenario '{name}'{known}"


def changes_of(scenario: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """As overrides. A section that is written out changes only the keys that it names.

    A dotted key is replaced whole, as by `--set`, and so is the objective.
    """
    changes: dict[str, Any] = {}
    for key, value in scenario.items():
        is_section = "." not in str(key) and key not in ("objective", "start")
        if is_section and isinstance(value, dict) and value:
            changes |= changes_of(value, f"{prefix}{key}.")
        else:
            changes[f"{prefix}{key}"] = value
    return changes


def changes_between(
    base: Mapping[str, Any], other: Mapping[str, Any], at: str = ""
) -> dict[str, Any]:
    """The scenario that makes the other config of the first, with a key for each rule."""
    changes: dict[str, Any] = {}
    for key in {**base, **other}:
        before, after = base.get(key), other.get(key)
        parts = [one or {} for one in (before, after)]
        is_section = at + key == "constraints.limits" or not (at or key == "objective")
        if is_section and all(isinstance(one, dict) and "." not in "".join(one) for one in parts):
            changes |= changes_between(parts[0], parts[1], f"{at}{key}.")
        elif before != after:
            changes[at + key] = after
    return changes
