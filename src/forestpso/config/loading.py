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
        is_entry = parents[-1:] in (["limits"], ["prices"], ["columns"])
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


class ConfigFile:
    """A config file as read, which gives a Config for any overrides."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.document: Document = read_yaml(self.path)
        if not isinstance(self.document.value, dict):
            raise InputError(f"{path}: not a config; expected YAML with keys such as 'data:'")
        self._relocation_warnings: dict[str, str] = {}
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
                self.document.value, self._relocation_warnings = relocated(
                    self.document.value, origin, self.path.parent
                )

    def check_inputs(self, overrides: Overrides | None = None) -> list[str]:
        """The file's warnings. Fails, with the remedy, if a result's inputs are lost."""
        overridden = tuple(f"{key}." for key in overrides or {})
        paths = {
            key: path
            for key, path in absolute_paths(self.document.value).items()
            if not f"{key}.path.".startswith(overridden)
        }
        refuse_misplaced_inputs(self.path, with_overrides(self.document.value, overrides or {}))
        if self._is_saved:
            refuse_lost_inputs(paths, self.path)
        moved = [text for key, text in self._relocation_warnings.items() if key in paths]
        return self.document.findings.warnings + moved

    def resolve(self, overrides: Overrides | None = None) -> Config:
        overrides = overrides or {}
        problems = list(self.document.findings.errors)
        given = self.document.value
        mapping, errors = with_method_section(with_overrides(given, overrides), given)
        try:
            config = Config.model_validate(mapping, context={"folder": self.path.absolute().parent})
        except ValidationError as invalid:
            errors = [*invalid.errors(), *errors]
        for error in errors:
            problems += [self._message(*fault, overrides) for fault in _faults(error)]
        if problems:
            raise InputError(*problems)
        return config

    def without_an_absent_method(self) -> Overrides:
        """Overrides for a command that runs no method, and so needs no plug-in."""
        name = self.document.value.get("method")
        return {"method": None} if isinstance(name, str) and not find_method(name) else {}

    def _message(self, path: KeyPath, code: str, cause: str, overrides: Overrides) -> Message:
        key = ".".join(path) or None
        where, line = self._origin(path, overrides)
        text = ": ".join(filter(None, [where, key, cause]))
        return Message(text, code, key=key, file=self.path, row=line)

    def _origin(self, path: KeyPath, overrides: Overrides) -> tuple[str, int | None]:
        """Where a key was given, and its line."""
        for dotted in reversed(list(overrides)):
            parts = tuple(dotted.split("."))
            if path and parts[: len(path)] == path[: len(parts)]:
                return f"{self.path}, with {dotted} overridden", None
        while path and path not in self.document.lines:
            path = path[:-1]
        line = self.document.lines[path] if path else None
        return f"{self.path}, line {line}" if line else str(self.path), line
