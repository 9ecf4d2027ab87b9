"""Spatial forest harvest scheduling. See docs/python.md for `load`, `solve` and `verify`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from forestpso.base.errors import InputError
from forestpso.version import __version__

if TYPE_CHECKING:
    from forestpso.api import Audit, Bound, Case, Result, bound, load, save, solve, verify

__all__ = [
    "Audit",
    "Bound",
    "Case",
    "InputError",
    "Result",
    "__version__",
    "bound",
    "load",
    "save",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that `forestpso --help` loads no numerical library."""
    if name in __all__:
        return getattr(import_module("forestpso.api"), name)
    raise AttributeError(f"module 'forestpso' has no attribute '{name}'")
