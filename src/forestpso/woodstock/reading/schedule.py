"""The SCHEDULE section: the area that each action treats in each period."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from forestpso.base.errors import Findings
from forestpso.woodstock.faults import Fault, Line
from forestpso.woodstock.reading.actions import Action, Actions
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.landscape import Type


class Entry(NamedTuple):
    line: Line
    type: Type
    age: int
    area: float
    action: Action
    period: int
    stand: str
    """The stand that an export of ours names in the line's comment, or nothing."""


def _entry(line: Line, themes: int, actions: Actions, constants: Constants) -> Entry:
    words = line.words[:-1] if line.words[-1] in ("_existing", "_future") else line.words
    if len(words) not in (themes + 4, themes + 5):  # the longer has a lock count
        raise Fault(line, f"a line needs {themes} codes, an age, an area, an action and a period")
    if words[-2] not in actions.declared:
        raise Fault(line, f"no action '{words[-2]}' is declared")
    age, area = constants.whole(words[themes], line), constants.number(words[themes + 1], line)
    period = constants.whole(words[-1], line)
    if area < 0 or not period:
        raise Fault(line, "the area cannot be negative, and periods count from 1")
    stand = re.fullmatch(r"stand (.+)", line.comment)
    action = actions.declared[words[-2]]
    return Entry(line, tuple(words[:themes]), age, area, action, period, stand[1] if stand else "")


def read_schedule(
    lines: Iterable[Line], themes: int, actions: Actions, constants: Constants, findings: Findings
) -> list[Entry]:
    """In the order in which the actions happen."""
    entries, faults = [], []
    for line in lines:
        try:
            if "_death" not in line.words[themes:]:  # Woodstock lists it, but nobody chooses it
                entries.append(_entry(line, themes, actions, constants))
        except Fault as fault:
            faults.append(str(fault))
    findings.errors_of_a_kind(faults, len(faults))
    return sorted(entries, key=lambda entry: (entry.period, entry.action.order))
