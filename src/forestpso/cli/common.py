"""What all commands share: their common options, their output, and how they end."""

import functools
import json
import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from forestpso.base.authors_code import authors_traceback
from forestpso.base.errors import InputError, Message, details, is_out_of_space
from forestpso.base.hints import shell_words
from forestpso.base.scratch import remove_abandoned_temporary_folders
from forestpso.cli.signals import termination_as_interrupt

SUCCESS, NO_PLAN, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 0, 1, 2, 70, 130
PATH = click.Path(path_type=Path, readable=False)
_CONTROLS = dict.fromkeys((*range(10), *range(11, 32), *range(127, 160)), "?")

config_argument = click.argument("config", type=PATH)
set_alone_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a config key, such as pso.inertia=0.5. Repeatable.",
)
plugin_option = click.option(
    "--plugin",
    "plugin_files",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="A Python file with methods of your own. Repeatable.",
)
force_option = click.option("--force", is_flag=True, help="Replace files that are already there.")


def set_option(function: Callable[..., Any]) -> Callable[..., Any]:
    """With --scenario, which reaches the command as the first of its `assignments`."""

    @click.option("--scenario", metavar="NAME", help="Apply one of the config's scenarios first.")
    @set_alone_option
    @functools.wraps(function)
    def run(*given: Any, scenario: str | None, assignments: tuple[str, ...], **others: Any) -> Any:
        if scenario is not None:
            assignments = (f"scenario={json.dumps(scenario, ensure_ascii=False)}", *assignments)
        return function(*given, assignments=assignments, **others)

    return run


def _failure(problems: Sequence[str]) -> dict[str, Any]:
    return {"errors": problems, "error_details": details(problems)}


@dataclass(frozen=True)
class Console:
    as_json: bool
    quiet: bool

    def tell(self, text: str) -> None:
        """To standard error. Names from users' files cannot steer the terminal."""
        click.echo(text.translate(_CONTROLS), err=True)

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.tell(f"Warning: {warning}")

    def answer(self, data: dict[str, Any], text: str) -> None:
        click.echo(json.dumps(data, indent=2) if self.as_json else text.translate(_CONTROLS))

    def fail(self, problems: Sequence[str]) -> None:
        self.tell("\n".join(f"Error: {problem}" for problem in problems))
        if self.as_json:
            self.answer(_failure(problems), "")


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        as_json = "--json" in args
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            if as_json:
                click.echo(
                    json.dumps(_failure([Message(error.format_message(), "usage")]), indent=2)
                )
            raise


def _system_message(error: Exception) -> str:
    if not isinstance(error, OSError) or not is_out_of_space(error):
        return str(error) or "out of memory"
    where = error.filename or "the printed output, a temporary file or the cache of compiled code"
    return f"cannot write {where} ({error.strerror}); free some space, and run the command again"


def _fault_message(error: Exception) -> str:
    from forestpso.cli.fault_report import save_fault_report

    path = save_fault_report(error)
    where = f"the traceback and the versions are in {path}" if path else "--debug shows where"
    return f"a fault in forestpso itself ({error!r}); {where}"


def command(name: str | None = None) -> Callable[[Callable[..., int | None]], click.Command]:
    """A command that is handed a Console and returns its exit status."""

    def decorate(function: Callable[..., int | None]) -> click.Command:
        @functools.wraps(function)
        def run(as_json: bool, quiet: bool, debug: bool, **arguments: Any) -> None:
            console = Console(as_json, quiet)
            debug = debug or click.get_current_context().find_root().params["debug"]
            if hasattr(sys.stdout, "reconfigure"):
                sys.stdout.reconfigure(errors="replace")
            try:
                with termination_as_interrupt():
                    remove_abandoned_temporary_folders()
                    sys.exit(function(console, **arguments) or SUCCESS)
            except KeyboardInterrupt:
                console.fail(["interrupted"])
                sys.exit(INTERRUPTED)
            except BrokenPipeError:
                raise  # click ends quietly when a reader such as `head` has gone
            except Exception as error:
                if debug:
                    traceback.print_exc()
                if not isinstance(error, InputError) and (theirs := authors_traceback(error)):
                    console.fail([f"the method failed:\n{theirs}"])
                    sys.exit(BAD_INPUT)
                if isinstance(error, InputError | OSError | MemoryError):
                    console.fail(getattr(error, "problems", [_system_message(error)]))
                    sys.exit(BAD_INPUT)
                console.fail([_fault_message(error)])
                sys.exit(INTERNAL_ERROR)

        built = click.command(name, cls=_Command)(run)
        built.params += [
            click.Option(["--json", "as_json"], is_flag=True, help="Print one JSON object."),
            click.Option(["--quiet"], is_flag=True, help="Show no progress."),
            click.Option(["--debug"], is_flag=True, help="Show a traceback with any error."),
        ]
        return built

    return decorate


def report_hint(folder: Path) -> str:
    return f"To see it: forestpso report {shell_words(folder)}"


def labelled(lines: Iterable[tuple[str, str]]) -> str:
    lines = list(lines)
    width = max((len(label) for label, _ in lines), default=0)
    return "\n".join(f"{label:<{width}}  {text}".rstrip() for label, text in lines)


def layer_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """For what a layer's file may not say of itself."""
    for name, metavar, text in (  # the last is listed first
        ("--encoding", "NAME", "Such as cp1250, if names come out wrong."),
        ("--crs", "CRS", "Such as EPSG:3005, if the layer's own is missing or wrong."),
        ("--layer", "NAME", "The layer, if the file holds several."),
    ):
        function = click.option(name, metavar=metavar, help=text)(function)
    return function
