"""Python files that register methods. Only a flag loads one: a config never runs code."""

import hashlib
import inspect
import linecache
import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

from forestpso.base.authors_code import authors_traceback, run_authors_code
from forestpso.base.errors import InputError
from forestpso.base.files import require_file
from forestpso.config.registry import Method, registered, reinstate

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


def _imported(module: ModuleType) -> set[ModuleType]:
    values = list(vars(module).values())
    names = [getattr(value, "__module__", None) for value in values]
    values += [sys.modules.get(name) for name in names if isinstance(name, str)]
    return {value for value in values if isinstance(value, ModuleType)}


def source_digest(method: Method) -> str | None:
    """Of the author's file, and of the author's own modules that it uses. None if built in."""
    home = inspect.getmodule(method.function) if method.function else None
    if method.is_built_in or home is None or not getattr(home, "__file__", None):
        return None
    folder, package = Path(str(home.__file__)).parent, home.__name__.partition(".")[0]
    is_loose = package.startswith("forestpso_plugin_")

    def is_own(module: ModuleType) -> bool:
        top, file = module.__name__.partition(".")[0], getattr(module, "__file__", None)
        beside = is_loose and top != "forestpso" and file is not None
        return top == package or (beside and _lies_in(Path(str(file)), folder, top))

    found, waiting = {home}, [home]
    while waiting:
        new = set(filter(is_own, _imported(waiting.pop()))) - found
        found, waiting = found | new, waiting + list(new)
    texts = ["".join(linecache.getlines(getattr(one, "__file__", None) or "")) for one in found]
    return _digest("\0".join(sorted(texts)))[:16]


def _lies_in(file: Path, folder: Path, name: str) -> bool:
    return file == folder / f"{name}.py" or file.is_relative_to(folder / name)
