"""Python files that register methods. Only a flag loads one: a config never runs code."""

import ast
import hashlib
import inspect
import linecache
import sys
from collections.abc import Iterable, Iterator
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

from forestpso.base.authors_code import authors_traceback, run_authors_code
from forestpso.base.errors import InputError
from forestpso.base.files import require_file
from forestpso.config.built_in_methods import Method
from forestpso.config.registry import registered, reinstate

MOST_BYTES = 2**24


@dataclass(frozen=True)
class Plugin:
    """It holds its source, so that workers need not see the file, nor any later change to it."""

    path: str
    source: str

    def install(self) -> list[Method]:
        methods = _run(self)
        reinstate(methods)
        return methods


@cache
def _run(plugin: Plugin) -> list[Method]:
    path, before = Path(plugin.path), registered()
    module = ModuleType(f"forestpso_plugin_{_digest(plugin.path)[:8]}_{path.stem}")
    module.__file__, sys.modules[module.__name__] = plugin.path, module
    lines = plugin.source.splitlines(keepends=True)
    linecache.cache[plugin.path] = len(plugin.source), None, lines, plugin.path
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # last, so that no file there hides a library
    try:
        with redirect_stdout(sys.stderr):
            code = run_authors_code(compile, plugin.source, plugin.path, "exec", dont_inherit=True)
            run_authors_code(exec, code, module.__dict__)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from error
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: it does not load:\n{authors_traceback(error)}") from error
    return [
        one
        for key, one in registered().items()
        if not one.is_built_in
        and (one is not before.get(key) or one.function in _functions(module))
    ]


def _functions(module: ModuleType) -> list[object]:
    return [value for value in vars(module).values() if inspect.isfunction(value)]


def load_plugins(paths: Iterable[Path]) -> list[Plugin]:
    plugins, owners = [], dict[str, Path]()
    for path in {path.resolve(): path for path in paths}.values():
        require_file(path, MOST_BYTES)
        try:
            plugin = Plugin(str(path.resolve()), decode_source(path.read_bytes()))
        except (SyntaxError, UnicodeDecodeError) as error:
            raise InputError(f"{path}: not a Python file in UTF-8 ({error})") from error
        if not (methods := plugin.install()):
            raise InputError(
                f'{path}: it registers no method; put @forestpso.method("NAME") above a function'
            )
        for one in methods:
            if owners.setdefault(one.name.casefold(), path) != path:
                first = owners[one.name.casefold()]
                raise InputError(f"{path}: {first} has a method called '{one.name}' too")
        plugins.append(plugin)
    return plugins


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _source(file: Path) -> str:
    return "".join(linecache.getlines(str(file)))


def _imported_names(file: Path) -> Iterator[str]:
    """The top-level names in its import statements, wherever those stand."""
    with suppress(SyntaxError):
        for node in ast.walk(ast.parse(_source(file))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def _files_of(name: str, folder: Path) -> set[Path]:
    return {*folder.glob(f"{name}.py"), *folder.glob(f"{name}/**/*.py")}


def source_digest(method: Method) -> str | None:
    """Of the author's package; or of the file, and of those beside it that it imports."""
    home = inspect.getmodule(method.function) if method.function else None
    if method.is_built_in or home is None or not getattr(home, "__file__", None):
        return None
    file = Path(str(home.__file__))
    found, waiting = {file}, [file] if home.__name__.startswith("forestpso_plugin_") else []
    if home.__package__:
        top, *inner = home.__package__.split(".")
        found |= _files_of(top, file.parents[len(inner) + 1])
    while waiting:
        names = set(_imported_names(waiting.pop())) - {"forestpso"}
        new = {one for name in names for one in _files_of(name, file.parent)} - found
        found, waiting = found | new, waiting + list(new)
    return _digest("\0".join(sorted(map(_source, found))))[:16]
