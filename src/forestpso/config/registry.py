"""Every method by name: the built-in ones, plug-ins, and those of installed packages."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from forestpso.base.authors_code import authors_traceback, run_authors_code
from forestpso.base.errors import InputError
from forestpso.config.built_in_methods import BUILT_IN, DEFAULT_EVALUATIONS, Method, capabilities_of
from forestpso.config.origin import ORIGIN
from forestpso.config.parameters import parameters_of
from forestpso.config.schema import Config

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "forestpso.methods"
Function = TypeVar("Function", bound=Callable[..., Any])
_registered = {name: one for name, one in BUILT_IN.items() if one.module is None}


def _spelling(name: str) -> str:
    return re.sub(r"[\s\-]+", "_", name.strip()).casefold()


def _refuse_a_bad_name(name: Any, function: Callable[..., Any]) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d][\w\-]*", name):
        raise InputError(
            f"the method name {name!r}: use letters, digits, _ and -, and begin with a letter"
        )
    taken = _spelling(name) in (*BUILT_IN, *Config.model_fields, ORIGIN)
    if taken and function.__module__ != capabilities_of(name).module:
        raise InputError(f"the method name '{name}' is a built-in method or a config key")


def method(name: str, *, evaluations: int = DEFAULT_EVALUATIONS) -> Callable[[Function], Function]:
    """Register a function of a `Search` as a method. Its keyword parameters become config keys.

    `evaluations` is its length where the config sets neither that nor a time limit.
    """
    if callable(name):
        raise InputError('give the method a name, as in @forestpso.method("descent")')

    def register(function: Function) -> Function:
        _refuse_a_bad_name(name, function)
        _registered[_spelling(name)] = replace(
            capabilities_of(name),
            function=function,
            parameters=parameters_of(name, function),
            evaluations=evaluations,
        )
        return function

    return register


def registered() -> dict[str, Method]:
    return dict(_registered)


def reinstate(methods: list[Method]) -> None:
    _registered.update({_spelling(one.name): one for one in methods})


@cache
def _entry_points() -> "list[EntryPoint]":
    from importlib.metadata import entry_points

    return list(entry_points(group=ENTRY_POINT_GROUP))


def _load(entry: "EntryPoint") -> None:
    earlier = list(_registered.values())
    try:
        loaded = run_authors_code(entry.load)
        if callable(loaded) and all(one.function is not loaded for one in _registered.values()):
            method(entry.name)(loaded)
    except Exception as error:
        raise InputError(
            f"the installed method '{entry.name}' ({entry.value}) does not load:\n"
            f"{authors_traceback(error) or error}"
        ) from error
    finally:
        reinstate(earlier)  # a plug-in file wins over an installed package


def find_method(name: str) -> Method | None:
    """In any letter case. An installed package's code runs only if no other method has the name."""
    key = _spelling(name)
    if module := capabilities_of(key).module:
        import_module(module)
    if key not in _registered:
        for entry in [entry for entry in _entry_points() if _spelling(entry.name) == key]:
            _load(entry)
        for entry in _entry_points():  # one module may register several
            if key not in _registered:
                with suppress(InputError):  # a broken package must not hide the others
                    _load(entry)
    return _registered.get(key)


def method_names() -> list[str]:
    installed = (entry.name for entry in _entry_points())
    return list(dict.fromkeys([*BUILT_IN, *(one.name for one in _registered.values()), *installed]))


def require_method(name: str) -> Method:
    if (found := find_method(name)) is None:
        raise InputError(f"method: {unknown_method(name)}")
    return found


def unknown_method(name: str) -> str:
    return (
        f"expected {', '.join(method_names())}, found {name!r}; "
        "for a method of your own, add --plugin FILE"
    )
