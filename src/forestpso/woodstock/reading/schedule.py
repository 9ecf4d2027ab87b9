"""The SCHEDULE section: the area that each action treats in each period."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from forestpso.base.errors import Findings
from forestpso.woodstock.faults import Fault, Line
from forestpso.woodstock.reading.actions import DEATH, Action, Actions
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.landscape import Type

_TRAILER = re.compile(r"\*(?:strata|deliver|process|inventory)\b|\S+ ?\[\d+\] ?=")
"""After the actions, Woodstock lists the strata, the deliveries and the values of limits."""
_ESCAPE = re.compile(r"\\(?:x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5})")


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
    action = actions.death if words[-2] == DEATH else actions.declared.get(words[-2])
    if action is None:
        raise Fault(line, f"no action '{words[-2]}' is declared")
    age, area = constants.whole(words[themes], line), constants.number(words[themes + 1], line)
    *_, period = (constants.whole(word, line) for word in [*words[themes + 2 : -2], words[-1]])
    if area < 0 or not period:
        raise Fault(line, "the area cannot be negative, and periods count from 1")
    named = re.fullmatch(r"stand (.+)", line.comment)
    # An export escapes the letters of a name that the model's encoding lacks.
    stand = _ESCAPE.sub(lambda found: chr(int(found[0][2:], 16)), named[1]) if named else ""
    return Entry(line, tuple(words[:themes]), age, area, action, period, stand)


def read_schedule(
    lines: Iterable[Line], themes: int, actions: Actions, constants: Constants, findings: Findings
) -> list[Entry]:
    """In the order in which the actions happen."""
    entries, faults, in_trailer = [], [], False
    for line in lines:
        opens_trailer = bool(_TRAILER.match(line.text))
        in_trailer |= opens_trailer
        if opens_trailer or (
            in_trailer and actions.declared.keys().isdisjoint(line.words[themes:])
        ):
            continue
        try:
            entry = _entry(line, themes, actions, constants)
            if entry.action is not actions.death:  # Woodstock lists it, but nobody chooses it
                entries.append(entry)
        except Fault as fault:
            faults.append(fault.message)
    findings.errors_of_a_kind(faults, len(faults))
    return sorted(entries, key=lambda entry: (entry.period, entry.action.order))
