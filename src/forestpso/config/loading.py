"""A config file and its overrides to a checked Config, or to a list of all that is wrong."""

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from forestpso.base.errors import InputError, Message, suggestion
from forestpso.config.method_sections import with_method_section
from forestpso.config.misplaced import refuse_misplaced_inputs
from forestpso.config.origin import ORIGIN, Origin, absolute_paths, refuse_lost_inputs, relocated
from forestpso.config.registry import find_method, method_names
from forestpso.config.scenarios import BASE, SCENARIO, SCENARIOS, changes_of, scenario_faults
from forestpso.config.schema import Config, KeysDisagree
from forestpso.config.yaml_text import Document, KeyPath, parse_value, read_yaml

Overrides = Mapping[str, Any]
_CODES = {"extra_forbidden": "unknown_key", "missing": "missing_key"}


def split_assignment(text: str, flag: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {text}: expected KEY=VALUE, such as pso.inertia=0.3")
    return key.strip(), value.strip()


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, text = split_assignment(assignment, "--set")
        overrides.pop(key, None)  # the last one wins, also over a parent key set in between
        overrides[key] = text if text == "," else parse_value(text, f"--set {key}")
    return overrides


def with_overrides(mapping: dict[str, Any], overrides: Overrides) -> dict[str, Any]:
    changed = copy.deepcopy(mapping)
    for dotted, value in overrides.items():
        *parents, last = dotted.split(".")
        section = changed
        for depth, key in enumerate(parents):
            if not isinstance(section.get(key), dict):
                is_file = parents[: depth + 1] in (["data", key], ["start"]) and section.get(key)
                section[key] = {"path": section[key]} if is_file else {}
            section = section[key]
        is_entry = parents[-1:] in (["limits"], ["prices"], ["columns"], [SCENARIOS])
        if value is None and is_entry and dotted != "data.stands.columns.area":
            section.pop(last, None)
        else:
            section[last] = copy.deepcopy(value)
    return changed


def flattened(mapping: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values by dotted key."""
    flat: dict[str, Any] = {}
    for key, value in mapping.items():
        if isinstance(value, dict) and value:
            flat |= flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def section_type(annotation: Any) -> type[BaseModel] | None:
    options = (annotation, *get_args(annotation))
    return next((t for t in options if isinstance(t, type) and issubclass(t, BaseModel)), None)


def _keys_beside(path: KeyPath) -> list[str]:
    section: type[BaseModel] = Config
    if len(path) > 1 and (method := find_method(path[0])) and method.parameters:
        section = method.parameters
    for key in path[:-1]:
        if key in section.model_fields:
            section = section_type(section.model_fields[key].annotation) or section
    return list(section.model_fields)


def _cause(error: Mapping[str, Any], path: KeyPath) -> str:
    if error["type"] == "extra_forbidden":
        keys = _keys_beside(path)
        if close := suggestion(
            path[-1].lower(), [*keys, *(method_names() if len(path) == 1 else [])]
        ):
            return f"unknown key{close}"
        plugin = ", or the name of a method that --plugin loads" * (len(path) == 1)
        return f"unknown key; expected {', '.join(keys) or 'none'}{plugin}"
    if error["type"] == "missing":
        return "this key is required"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    found = error["input"]
    if error["type"] in ("model_type", "dict_type"):
        return f"expected keys and values, found {found!r}"
    cause = error["msg"].replace("Input should be", "expected").split(", unable to parse")[0]
    if error["type"] == "float_parsing" and str(found).endswith("%"):
        return f"{cause}, found {found!r}; write a fraction, such as 0.06 for 6%"
    return f"{cause}, found {found!r}"


def _faults(error: Mapping[str, Any]) -> list[tuple[KeyPath, str, str]]:
    """Each key that one of pydantic's errors is about, with a code and the cause."""
    if isinstance(raised := error.get("ctx", {}).get("error"), KeysDisagree):
        return [(tuple(key.split(".")), "bad_value", cause) for key, cause in raised.args]
    path = tuple(str(part) for part in error["loc"])
    code = _CODES.get(error["type"], "bad_value")
    return [(path, code, cause) for cause in _cause(error, path).splitlines()]


def _last_to_touch(path: KeyPath, keys: Iterable[str]) -> str | None:
    """Of these dotted keys, the last that is at, above or under a path."""
    for dotted in reversed(list(keys)):
        parts = tuple(dotted.split("."))
        if path and parts[: len(path)] == path[: len(parts)]:
            return dotted
    return None


class ConfigFile:
    """A config file as read, which gives a Config for any overrides."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.document: Document = read_yaml(self.path)
        if not isinstance(self.document.value, dict):
            raise InputError(f"{path}: not a config; expected YAML with keys such as 'data:'")
        self._relocation_warnings: dict[str, str] = {}
        self.scenarios_in = self.path.resolve() if self.document.value.get(SCENARIOS) else None
        """A result's config holds no scenarios, but says which config does."""
        # An older result has no origin, so its config is known by the files beside it.
        self._is_saved = ORIGIN in self.document.value or any(
            self.path.with_name(name).exists() for name in ("summary.json", "plan.csv")
        )
        if (stated := self.document.value.pop(ORIGIN, None)) is not None:
            try:
                origin = Origin.model_validate(stated)
            except ValidationError:
                self.document.findings.error(
                    f"{path}, line {self.document.lines.get((ORIGIN,), 1)}: {ORIGIN}: forestpso "
                    "writes this key, and it has been changed; remove it"
                )
            else:
                self.scenarios_in = self.scenarios_in or origin.scenarios_file(self.path.parent)
                self.document.value, self._relocation_warnings = relocated(
                    self.document.value, origin, self.path.parent
                )

    def check_inputs(self, overrides: Overrides | None = None) -> list[str]:
        """The file's warnings. Fails, with the remedy, if a result's inputs are lost."""
        overrides = overrides or {}
        changes = self._scenario(overrides)[1]
        overridden = tuple(f"{key}." for key in (*changes, *overrides))
        paths = {
            key: path
            for key, path in absolute_paths(self.document.value).items()
            if not f"{key}.path.".startswith(overridden)
        }
        refuse_misplaced_inputs(self.path, self._changed(changes, overrides))
        if self._is_saved:
            refuse_lost_inputs(paths, self.path)
        moved = [text for key, text in self._relocation_warnings.items() if key in paths]
        return self.document.findings.warnings + moved

    def scenario_names(self, overrides: Overrides | None = None) -> list[str]:
        """`base` comes first."""
        self._scenario(overrides := {**(overrides or {}), SCENARIO: BASE})
        return [BASE, *(with_overrides(self.document.value, overrides).get(SCENARIOS) or {})]

    def _scenario(self, overrides: Overrides) -> tuple[str | None, Overrides]:
        """The name of the one that applies, and its changes."""
        stated = with_overrides(self.document.value, overrides)
        listed, name = stated.get(SCENARIOS), stated.get(SCENARIO)
        if faults := list(scenario_faults(listed, name)):
            messages = (self._message(path, "bad_value", why, overrides) for path, why in faults)
            raise InputError(*self.document.findings.errors, *messages)
        return (name, changes_of(listed[name])) if listed and name in listed else (None, {})

    def _changed(self, changes: Overrides, overrides: Overrides) -> dict[str, Any]:
        return with_overrides(with_overrides(self.document.value, changes), overrides)

    def _absent_limits(self, changes: Overrides, overrides: Overrides) -> list[KeyPath]:
        """Those that a scenario removes and nothing states. It would pass for a free rule."""
        stated = [*flattened(self.document.value), *overrides]
        return [
            path
            for key, value in changes.items()
            if value is None and (path := tuple(key.split(".")))[:-1] == ("constraints", "limits")
            if not any(f"{one}.".startswith(f"{key}.") for one in stated)
        ]

    def resolve(self, overrides: Overrides | None = None) -> Config:
        """A scenario is applied before the overrides. Of it and the others, only its name stays."""
        overrides = overrides or {}
        name, changes = self._scenario(overrides)
        problems = list(self.document.findings.errors)
        problems += [
            self._message(path, "bad_value", "there is no such limit to remove", overrides, name)
            for path in self._absent_limits(changes, overrides)
        ]
        stated: dict[str, Any] = self._changed(changes, overrides) | {
            SCENARIO: name,
            SCENARIOS: name and {name: {}},
        }
        mapping, errors = with_method_section(stated, self.document.value)
        try:
            config = Config.model_validate(mapping, context={"folder": self.path.absolute().parent})
        except ValidationError as invalid:
            errors = [*invalid.errors(), *errors]
        for error in errors:
            problems += [self._message(*fault, overrides, name) for fault in _faults(error)]
        if problems:
            raise InputError(*problems)
        return config

    def without_an_absent_method(self) -> Overrides:
        """Overrides for a command that runs no method, and so needs no plug-in."""
        name = self.document.value.get("method")
        return {"method": None} if isinstance(name, str) and not find_method(name) else {}

    def _message(
        self,
        path: KeyPath,
        code: str,
        cause: str,
        overrides: Overrides,
        scenario: str | None = None,
    ) -> Message:
        key = ".".join(path) or None
        where, line = self._origin(path, overrides)
        if scenario and (changes := self._scenario(overrides)[1]):
            if _last_to_touch(path, changes) and not _last_to_touch(path, overrides):
                where, line = self._line_in_scenario(scenario, path)
            where += f", in the scenario '{scenario}'"
        text = ": ".join(filter(None, [where, key, cause]))
        return Message(text, code, key=key, file=self.path, row=line)

    def _line_in_scenario(self, name: str, path: KeyPath) -> tuple[str, int | None]:
        own = {".".join(at[2:]): at for at in self.document.lines if at[:2] == (SCENARIOS, name)}
        return self._origin(own.get(_last_to_touch(path, own) or "", (SCENARIOS, name)), {})

    def _origin(self, path: KeyPath, overrides: Overrides) -> tuple[str, int | None]:
        """Where a key was given, and its line."""
        if dotted := _last_to_touch(path, overrides):
            return f"{self.path}{f', with {dotted} overridden' * (dotted != SCENARIO)}", None
        while path and path not in self.document.lines:
            path = path[:-1]
        line = self.document.lines[path] if path else None
        return f"{self.path}, line {line}" if line else str(self.path), line
