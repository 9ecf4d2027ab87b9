"""The folder of a trade-off: a result folder for each point, and what it takes to go on."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import isclose
from pathlib import Path
from typing import Any

from forestpso.base.errors import InputError
from forestpso.base.files import csv_text, file_hash, read_stored_json
from forestpso.base.output_folder import FILE_LIST, OutputFolder
from forestpso.config.data import Source
from forestpso.config.loading import flattened
from forestpso.model.audit import audit
from forestpso.planning.tradeoffs.axes import Axes
from forestpso.planning.tradeoffs.front import Front, Point
from forestpso.planning.tradeoffs.tradeoff import TRADEOFF_FORMAT, Tradeoff, folder_name
from forestpso.readers.plans.reading import read_plan
from forestpso.results.folders import FRONT, LOCK, SOLVE, TRADEOFF, claimed
from forestpso.results.solve_files import json_text, result_folder, write_result

_KEPT = ("amount", "score", "bound", "price", "level", "was_met_again", "warnings")


def read_tradeoff(folder: Path) -> dict[str, Any]:
    return read_stored_json(folder / TRADEOFF.marker, "tradeoff", TRADEOFF_FORMAT, ["front"])


def _question(axes: Axes) -> dict[str, Any]:
    """All that decides the curve, and who is credited. Another seed or time may go on with it."""
    config = axes.case.config
    stated = config.model_dump(mode="json", exclude_none=True, include=config.problem_keys)
    question = {k: v for k, v in flattened(stated).items() if not k.endswith(".path")}
    if axes.case.forest.start is not None and config.start:
        question["start"] = file_hash(config.start.path)
    flags = {"--against": axes.name, "--less": axes.less, "--method": config.method}
    return question | axes.case.input_hashes | flags


class TradeoffFolder:
    def __init__(self, folder: OutputFolder, axes: Axes) -> None:
        self.folder, self.path, self.axes, self.question = (
            folder,
            folder.path,
            axes,
            _question(axes),
        )
        self.notes: list[str] = []
        self._written: dict[str, Any] = {}
        """By folder: its point's result, or None if an earlier run wrote it."""
        self._intact: set[str] = set()
        """Those of an earlier run that still hold their points' plans."""

    def earlier_front(self) -> Front:
        if not (self.path / TRADEOFF.marker).exists():
            return Front()
        stored = read_tradeoff(self.path)
        before = stored["resume"]["question"]
        changed = [k for k in {**before, **self.question} if before.get(k) != self.question.get(k)]
        if changed and stored["front"]:
            first = min(changed, key=lambda key: not key.startswith("--"))
            raise InputError(
                f"{self.path}: it holds another trade-off, in which {first} differs; "
                "choose another --out"
            )
        points: list[Point | None] = []
        for row, kept in zip(stored["front"], stored["resume"]["points"], strict=True):
            self._written[row["folder"]] = None
            points.append(self._stored_point(row["folder"], kept))
        has_ends = stored["resume"]["has_ends"] and bool(points[0] and points[-1])
        return Front([point for point in points if point], has_ends)

    def _stored_point(self, name: str, kept: dict[str, Any]) -> Point | None:
        """None if its plan has been moved away or edited."""
        axes, case, source = self.axes, self.axes.case, Source(path=self.path / name / "plan.csv")
        try:
            point = Point(**kept, plan=read_plan(source, "the plan", case.forest, case.config)[0])
        except InputError:
            return None
        audited = audit(case.forest, axes.at_level(point.amount).config, point.plan)
        is_same = point.is_tied_with(axes.objective_sign * audited.objective)
        if not (is_same and audited.feasible and isclose(axes.amount_of(audited), point.amount)):
            return None
        self._intact.add(name)
        return point

    def _remove(self, name: str) -> None:
        """A file that was edited or added there stays."""
        with suppress(OSError), claimed(self.path / name, SOLVE, []) as folder:
            self.notes += folder.write({})
        with suppress(OSError):
            left = [path for path in (self.path / name).rglob("*") if path.is_file()]
            if all(path.name in (FILE_LIST, LOCK) for path in left):
                shutil.rmtree(self.path / name)

    def write(self, tradeoff: Tradeoff) -> None:
        """The points first, so that the list never names a folder that is not there."""
        points = {folder_name(self.axes, point): point for point in tradeoff.found.points}
        for name, point in points.items():
            is_there = (
                self._written.get(name) is point.result if point.result else name in self._intact
            )
            if not is_there:
                result = tradeoff.result_of(point)
                with result_folder(self.path / name, result.case) as folder:
                    self.notes += write_result(result, folder)
                self._written[name] = result
        kept = [{key: getattr(point, key) for key in _KEPT} for point in points.values()]
        resume = {"question": self.question, "has_ends": tradeoff.found.has_ends, "points": kept}
        stored = tradeoff.summary | {"resume": resume}
        files = {FRONT: csv_text(tradeoff.columns), TRADEOFF.marker: json_text(stored)}
        self.notes += self.folder.write(files)
        for name in self._written.keys() - points.keys():
            self._remove(name)
            del self._written[name]


@contextmanager
def tradeoff_folder(path: Path, axes: Axes) -> Iterator[TradeoffFolder]:
    with claimed(path, TRADEOFF, axes.case.input_files) as folder:
        yield TradeoffFolder(folder, axes)
