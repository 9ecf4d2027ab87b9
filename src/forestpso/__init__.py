"""Spatial forest harvest scheduling. See docs/python.md for `load`, `solve` and `verify`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from forestpso.base.errors import InputError
from forestpso.version import __version__

if TYPE_CHECKING:
    from forestpso.api import (
        Audit,
        Bound,
        Case,
        Result,
        Tradeoff,
        bound,
        load,
        save,
        solve,
        tradeoff,
        verify,
    )
    from forestpso.config.registry import method
    from forestpso.solvers.interface.search import Plan, Search

__all__ = [
    "Audit",
    "Bound",
    "Case",
    "InputError",
    "Plan",
    "Result",
    "Search",
    "Tradeoff",
    "__version__",
    "bound",
    "load",
    "method",
    "save",
    "solve",
    "tradeoff",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that `forestpso --help` loads no numerical library."""
    if name == "method":
        return import_module("forestpso.config.registry").method
    if name in ("Plan", "Search"):
        return getattr(import_module("forestpso.solvers.interface.search"), name)
    if name in __all__:
        return getattr(import_module("forestpso.api"), name)
    raise AttributeError(f"module 'forestpso' has no attribute '{name}'")
