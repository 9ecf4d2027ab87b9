"""The config's `method`, and the sections of the methods that the schema cannot know."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from forestpso.config.parameters import stated_values
from forestpso.config.registry import find_method, unknown_method
from forestpso.config.schema import Config

Error = Mapping[str, Any]
"""In the form of pydantic's."""


def _named(mapping: Mapping[str, Any]) -> str | None:
    return name if isinstance(name := mapping.get("method"), str) else None


def with_method_section(
    mapping: dict[str, Any], of_the_file: Mapping[str, Any]
) -> tuple[dict[str, Any], list[Error]]:
    """Of such sections, all are checked, and the running method's alone is kept, in full.

    A method that is not loaded passes if it has a section, as in every saved config. So a result
    can be read without its plug-in.
    """
    kept = {key: value for key, value in mapping.items() if key in Config.model_fields}
    sections = {key: value for key, value in mapping.items() if key not in kept}
    errors: list[Error] = []
    if (name := _named(mapping)) is not None:
        if running := find_method(name):
            kept["method"] = name = running.name
            sections = ({name: None} if running.parameters else {}) | sections
        elif name not in sections:
            cause = {"error": unknown_method(name)}
            errors.append({"type": "value_error", "loc": ("method",), "ctx": cause})

    for key, given in sections.items():
        method, values = find_method(key), {} if given is None else given
        if method and method.parameters and method.name == key:
            try:
                values = stated_values(method.parameters.model_validate(values))
            except ValidationError as invalid:
                errors += [{**error, "loc": (key, *error["loc"])} for error in invalid.errors()]
        elif method or key not in (name, _named(of_the_file)):
            errors.append({"type": "extra_forbidden", "loc": (key,)})
        if key == name:
            kept[key] = values
    return kept, errors
