"""All the sections of a model, read in the order in which they need each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from forestpso.base import limits
from forestpso.base.errors import InputError
from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.actions import Actions, read_actions
from forestpso.woodstock.reading.areas import Record, read_areas
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.expansion import Expander
from forestpso.woodstock.reading.landscape import Landscape, MaskedList, read_landscape
from forestpso.woodstock.reading.optimize import Optimization, read_optimization
from forestpso.woodstock.reading.outputs import Outputs
from forestpso.woodstock.reading.schedule import Entry, read_schedule
from forestpso.woodstock.reading.sections import Sections, find_sections
from forestpso.woodstock.reading.transitions import Transitions, read_transitions
from forestpso.woodstock.reading.yields import Yields, read_yields

DEFAULT_PERIODS = 10


@dataclass(frozen=True)
class Model:
    name: str
    files: list[Path]
    periods: int
    landscape: Landscape
    records: list[Record]
    yields: Yields
    nameless_yields: MaskedList[Fault]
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
            return
        lines = self.sections.inline.get(section) or self.expander.read(
            self.sections.files[section]
        )
        for at, line in enumerate(self.expander.expand(lines)):
            if at or line.text != section:  # a file may open with its section's name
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

    def control(self, periods: int | None) -> bool:
        """Sets the number of periods, and tells whether OPTIMIZE is in force."""
        switches: dict[str, Line] = {}
        for line in self.lines_until_a_fault("control"):
            switches.setdefault(line.words[0], line)
        if periods is None and "*length" in switches:
            line = switches["*length"]
            periods = self.constants.whole("".join(line.words[1:2]), line)
            if not 1 <= periods <= limits.PERIODS:
                raise Fault(line, f"the length must be from 1 to {limits.PERIODS:,} periods")
        if periods is None:
            self.remarks.warn(
                f"the model gives no *LENGTH, so the plan has {DEFAULT_PERIODS} periods; "
                "--periods sets another number"
            )
        self.constants.length = periods or DEFAULT_PERIODS
        settings = {name: line.words[1:2] for name, line in switches.items()}
        if settings.get("*compresstime", ["off"]) != ["off"]:
            fault = Fault(switches["*compresstime"], "periods of unequal length cannot be stated")
            self.remarks.omit(fault, "all periods are equal")
        if settings.get("*queue") == ["on"]:
            cause = "the rules of the simulation (QUEUE) are not imported; the plan is optimised"
            self.remarks.warn(switches["*queue"].says(cause))
        return settings.get("*optimize") != ["off"]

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
    for line in reader.lines_until_a_fault("constants"):
        constants.define(line)
    optimizes = reader.control(periods)
    read_landscape(reader.lines("landscape", needed=True), landscape, constants, remarks)
    if not landscape.themes:
        raise InputError(f"{sections.files.get('landscape', path)}: there is no *THEME")
    records = read_areas(reader.lines("areas", needed=True), landscape, constants, remarks)
    if not records and not remarks.errors:
        remarks.error(f"{sections.files.get('areas', path)}: no record has any area")
    yields, nameless = read_yields(reader.lines("yields", needed=True), landscape, constants)
    actions = read_actions(reader.lines_until_a_fault("actions"), landscape, constants, remarks)
    lines = reader.lines_until_a_fault("transitions")
    transitions = read_transitions(lines, landscape, constants, remarks)
    lifespans = reader.lifespans(landscape)
    indexes = {name for theme in landscape.themes for name in theme.indexes}
    outputs = Outputs(landscape, constants, actions, {*yields, *indexes})
    try:
        outputs.read(reader.lines("outputs"))
    except Fault as fault:
        outputs.unreadable = fault
    optimization = Optimization()
    if optimizes:
        if "optimize" in sections.named_at and not reader.has("optimize"):
            remarks.warn(f"{sections.absence('optimize')}, so the volume is maximised")
        with remarks.omitting("the section is left out, and the volume is maximised"):
            optimization = read_optimization(list(reader.lines("optimize")), outputs, remarks)
    for section in ("regimes", "allocation"):
        with remarks.omitting("it is not read"):
            for line in reader.lines(section):
                raise Fault(line, f"the {section.upper()} section cannot be stated")
    schedule = None
    if with_schedule:
        lines = reader.lines("schedule", needed=True)
        schedule = read_schedule(lines, len(landscape.themes), actions, constants, remarks)
    return Model(
        name=sections.name,
        files=[*reader.expander.files, *filter(None, [sections.primary])],
        periods=constants.length,
        landscape=landscape,
        records=records,
        yields=yields,
        nameless_yields=nameless,
        actions=actions,
        transitions=transitions,
        lifespans=lifespans,
        outputs=outputs,
        optimization=optimization,
        schedule=schedule,
    )
