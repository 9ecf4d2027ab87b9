"""The kinds of folder that commands write, and the files of each.

A new command adds its kind to FOLDER_KINDS, and writes inside `with claimed(...) as folder`.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from forestpso.base.errors import InputError
from forestpso.base.files import refuse_to_overwrite
from forestpso.base.locks import LockHeld, file_lock
from forestpso.base.output_folder import OutputFolder, OutputKind
from forestpso.base.staging import undo_abandoned_writes, write_error
from forestpso.experiments.store import STORE

SUMMARY, PAGE, WORKBOOK, FIGURES = "summary.json", "report.html", "plan.xlsx", "figures"
CHANGES, START, LOCK = "changes.csv", "start.csv", ".forestpso.lock"

# These are the figures of older folders, which have no list. Later ones need not be named here.
_UNLISTED_FIGURES = (
    *("map-period", "map-regime", "volume", "ages", "convergence"),
    *("limit-[0-9]", "limit-[0-9][0-9]"),
)
REPORT = OutputKind(
    "report",
    (PAGE, *(f"{FIGURES}/plan-{name}.{to}" for name in _UNLISTED_FIGURES for to in ("pdf", "png"))),
)
SOLVE = OutputKind(
    "solve",
    (
        SUMMARY,
        "config.yaml",
        "plan.csv",
        "periods.csv",
        "history.csv",
        "plan.gpkg",
        "harvests.csv",
        "blocks.csv",
        "limits.csv",
        START,
    ),
    marker=SUMMARY,
    outdates=(REPORT,),
)
_TABLES = ("table3", "table4", "table5", "controls", "findings")
EXPERIMENT = OutputKind(
    "sweep or tables",
    (
        *("runs.csv", "summary.csv", "experiment.json"),
        *(f"{name}.{suffix}" for name in _TABLES for suffix in ("csv", "md", "tex")),
    ),
    marker=STORE,
)
BOUND_CONFIG = "bound.yaml"
"""Not config.yaml, since a bound may be written into the folder of its own config."""
BOUND = OutputKind(
    "bound",
    ("bound.json", BOUND_CONFIG, "shares.csv", "periods.csv", "limits.csv"),
    marker="bound.json",
    outdates=(REPORT,),
)
COMPARISON = OutputKind("compare", ("comparison.json", CHANGES, PAGE), marker="comparison.json")
PROJECT = OutputKind("advance", ("config.yaml", START))
"""It has no marker, since results may be written beside it."""
FRONT = "front.csv"
TRADEOFF = OutputKind("tradeoff", (FRONT,), marker="tradeoff.json", outdates=(REPORT,))
SCENARIO_TABLE = "scenarios.csv"
SCENARIOS = OutputKind("scenarios", (SCENARIO_TABLE,), marker="scenarios.json", outdates=(REPORT,))
FOLDER_KINDS = (SCENARIOS, TRADEOFF, EXPERIMENT, BOUND, SOLVE, COMPARISON)


def kind_of(folder: Path) -> OutputKind | None:
    return next((kind for kind in FOLDER_KINDS if (folder / kind.marker).exists()), None)


def refuse_another_kind(folder: Path, kind: OutputKind) -> None:
    if (found := kind_of(folder)) and found != kind:
        raise InputError(
            f"{folder}: it holds the output of {found.name} ({found.marker}); choose another --out"
        )


def refuse_to_overwrite_output(path: Path) -> None:
    """For a single file that the user names."""
    kind = kind_of(path.parent)
    if kind and path.exists() and path.name.casefold() in (kind.marker, *kind.files):
        raise InputError(
            f"{path}: this is part of a result and would be overwritten; write elsewhere"
        )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(file_lock(folder / LOCK))
        except LockHeld:
            raise InputError(
                f"{folder}: another forestpso command is writing there; wait for it to end, or "
                "choose another folder"
            ) from None
        except OSError as error:
            raise write_error(folder, error) from error
        undo_abandoned_writes(folder)
        yield


@contextmanager
def claimed(folder: Path, kind: OutputKind, inputs: Sequence[Path]) -> Iterator[OutputFolder]:
    """Have the folder to ourselves. Claim it before a long search, so as to fail before it."""
    refuse_to_overwrite((folder / name for name in (kind.marker, *kind.files) if name), inputs)
    with locked(folder):
        refuse_another_kind(folder, kind)
        yield OutputFolder(folder, kind)
