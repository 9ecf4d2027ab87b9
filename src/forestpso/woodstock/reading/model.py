"""All the sections of a model, read in the order in which they need each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from forestpso.base.decoding import encoding_of
from forestpso.base.errors import InputError
from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.actions import Actions, read_actions
from forestpso.woodstock.reading.areas import Record, read_areas
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.control import NOTHING_FIXED, Control
from forestpso.woodstock.reading.expansion import Expander
from forestpso.woodstock.reading.landscape import Landscape, MaskedList, read_landscape
from forestpso.woodstock.reading.optimize import Optimization, read_optimization
from forestpso.woodstock.reading.outputs import Outputs
from forestpso.woodstock.reading.schedule import Entry, read_schedule
from forestpso.woodstock.reading.sections import Sections, find_sections
from forestpso.woodstock.reading.text import NOT_READ, keyword
from forestpso.woodstock.reading.transitions import Transitions, read_transitions
from forestpso.woodstock.reading.yields import Yields, read_yields

_GROUPED = ("constants", "yields", "optimize")
"""In these, `*GROUP` only gives the lines under it a title."""


@dataclass(frozen=True)
class Model:
    name: str
    files: list[Path]
    encoding: str
    periods: int
    landscape: Landscape
    records: list[Record]
    yields: Yields
    actions: Actions
    transitions: Transitions
    lifespans: MaskedList[tuple[Line, int]]
    outputs: Outputs
    optimization: Optimization
    schedule: list[Entry] | None


class _Reader:
    def __init__(self, sections: Sections, remarks: Remarks) -> None:
        self.sections, self.remarks, self.constants = sections, remarks, Constants()
        self.expander = Expander(sections.root, self.constants, remarks)

    def has(self, section: str) -> bool:
        path = self.sections.files.get(section)
        return bool(self.sections.inline.get(section)) or bool(path and path.is_file())

    def lines(self, section: str, needed: bool = False) -> Iterator[Line]:
        if not self.has(section):
            if needed:
                raise InputError(self.sections.absence(section))
            if section in self.sections.named_at and section not in ("actions", "transitions"):
                self.remarks.warn(f"{self.sections.absence(section)}, so the model goes without")
            return
        lines = self.sections.inline.get(section) or self.expander.read(
            self.sections.files[section]
        )
        for at, line in enumerate(self.expander.expand(lines)):
            is_title = keyword(line) == "*group" and section in _GROUPED
            if not is_title and (at or line.text != section):  # a file may open with its name
                yield line

    def lines_until_a_fault(self, section: str) -> Iterator[Line]:
        """For a section that the area and its stock can do without."""
        with self.remarks.omitting("the rest of the section is not read"):
            yield from self.lines(section)
        line = self.sections.named_at.get(section)
        if line and section in ("actions", "transitions") and not self.has(section):
            self.remarks.omit(
                Fault(line, f"the {section.upper()} file is not there"), "nothing is cut"
            )

    def refuse_other_sections(self, control: Control) -> None:
        for section in ("regimes", "allocation"):
            with self.remarks.omitting(NOT_READ):
                for line in self.lines(section):
                    raise Fault(line, f"the {section.upper()} section cannot be stated")
        with self.remarks.omitting(NOTHING_FIXED):
            if control.setting("*lpschedule") == "off" or not control.optimizes:
                return
            for line in self.lines("lpschedule"):
                raise Fault(line, "actions that the LPSCHEDULE section forces cannot be stated")
            if control.setting("*lpschedule") and not self.has("lpschedule"):
                raise Fault(control.lines["*lpschedule"], "the model has no LPSCHEDULE section")

    def encoding(self) -> str:
        """That of the files that spell the codes and actions, if they tell."""
        named = (self.sections.files.get(one) for one in ("landscape", "actions", "areas"))
        for path in filter(None, [*named, *self.expander.files, self.sections.primary]):
            if path.is_file() and (found := encoding_of(path.read_bytes())) != "ascii":
                return found
        return "utf-8"

    def lifespans(self, landscape: Landscape) -> MaskedList[tuple[Line, int]]:
        found: MaskedList[tuple[Line, int]] = MaskedList()
        for line in self.lines_until_a_fault("lifespan"):
            with self.remarks.omitting("the line is not read"):
                mask = landscape.mask(line.words[:-1], line)
                found.entries.append((mask, (line, self.constants.whole(line.words[-1], line))))
        return found


def read_model(path: Path, periods: int | None, with_schedule: bool, remarks: Remarks) -> Model:
    sections = find_sections(path, remarks)
    reader = _Reader(sections, remarks)
    constants, landscape = reader.constants, reader.expander.landscape
    constants.read(reader.lines_until_a_fault("constants"), remarks)
    control = Control(reader.lines_until_a_fault("control"), constants, remarks)
    constants.length = periods or control.length()
    control.check_run(with_schedule)
    members = read_landscape(reader.lines("landscape", needed=True), landscape, constants, remarks)
    if not landscape.themes:
        raise InputError(f"{sections.files.get('landscape', path)}: there is no *THEME")
    records = read_areas(reader.lines("areas", needed=True), landscape, constants, remarks)
    if not records and not remarks.errors:
        remarks.error(f"{sections.files.get('areas', path)}: no record has any area")
    for position, member, line in members:  # AREAS may have added codes
        if member not in landscape.themes[position]:
            remarks.omit(landscape.undeclared(position, member, line), NOT_READ)
    yields = read_yields(reader.lines("yields", needed=True), landscape, constants, remarks)
    measures = {*yields, *(name for theme in landscape.themes for name in theme.indexes)}
    lines = reader.lines_until_a_fault("actions")
    actions = read_actions(lines, landscape, constants, measures, remarks)
    lines = reader.lines_until_a_fault("transitions")
    transitions = read_transitions(lines, landscape, constants, actions, remarks)
    lifespans = reader.lifespans(landscape)
    outputs = Outputs(landscape, constants, actions, measures)
    outputs.read(reader.lines("outputs"), remarks)
    optimization = Optimization()
    if control.optimizes:
        with remarks.omitting("the section is left out, and the volume is maximised"):
            stated = list(reader.lines("optimize"))
            optimization = read_optimization(stated, outputs, remarks)
            if reader.has("optimize") and not stated:
                empty = sections.files.get("optimize", path)
                remarks.warn(f"{empty}: the OPTIMIZE section is empty, so the volume is maximised")
    reader.refuse_other_sections(control)
    for other in sections.left_out():
        if other.resolve() not in reader.expander.files:
            remarks.warn(f"{other}: this is no section of the model {sections.name}, so {NOT_READ}")
    schedule = None
    if with_schedule:
        lines = reader.lines("schedule", needed=True)
        schedule = read_schedule(lines, len(landscape.themes), actions, constants, remarks)
    return Model(
        name=sections.name,
        files=[*reader.expander.files, *filter(None, [sections.primary])],
        encoding=reader.encoding(),
        periods=constants.length,
        landscape=landscape,
        records=records,
        yields=yields,
        actions=actions,
        transitions=transitions,
        lifespans=lifespans,
        outputs=outputs,
        optimization=optimization,
        schedule=schedule,
    )
