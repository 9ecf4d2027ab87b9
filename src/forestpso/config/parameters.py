"""A method's keyword parameters as a section of the config."""

import inspect
import json
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import yaml
from pydantic import BeforeValidator, ConfigDict, create_model
from pydantic_core import to_jsonable_python

from forestpso.base.errors import InputError
from forestpso.config.fields import Section, Whole


class _Parameters(Section):
    model_config = ConfigDict(arbitrary_types_allowed=True, protected_namespaces=())


def guessed(value: Any) -> Any:
    """A config's values come as text, and here no annotation says what they are."""
    if isinstance(value, dict):
        return {key: guessed(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [guessed(part) for part in value]
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        try:
            return kind(value)
        except ValueError:
            pass
    return yaml.safe_load(value.lower()) if value.lower() in ("true", "false") else value


def _kind(parameter: inspect.Parameter, function: Callable[..., Any]) -> Any:
    kind = parameter.annotation
    if isinstance(kind, str):
        try:
            kind = eval(kind, getattr(inspect.unwrap(function), "__globals__", {}))
        except NameError:  # a name that is imported for type checkers only
            kind = parameter.empty
    if kind is parameter.empty:
        plain = type(parameter.default) in (bool, int, float, str, list, tuple, dict)
        kind = type(parameter.default) if plain else Any
    if kind in (Any, list, tuple, dict):
        return Annotated[kind, BeforeValidator(guessed)]
    return Whole if kind is int else Whole | None if kind == int | None else kind


def parameters_of(name: str, function: Callable[..., Any]) -> type[Section]:
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or parameters[0].kind is inspect.Parameter.KEYWORD_ONLY:
        raise InputError(f"the method '{name}' must take a forestpso.Search as its first argument")
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise InputError(f"the method '{name}' must be a plain function, with no yield or async")
    fields: dict[str, Any] = {
        one.name: (_kind(one, function), ... if one.default is one.empty else one.default)
        for one in parameters[1:]
        if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY) and one.name[0] != "_"
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about a name such as `copy`, which models have too
        return create_model(name, __base__=_Parameters, **fields)


def stated_values(parameters: Section) -> dict[str, Any]:
    """Without the defaults that a config cannot state, such as infinity or a function."""
    values = {}
    for key, value in parameters:
        try:
            text = json.dumps(to_jsonable_python(value), allow_nan=False)
        except ValueError:
            continue
        if value is not None:
            values[key] = json.loads(text)
    return values
