"""The CONTROL section: the number of periods, and what Woodstock is to do with the model."""

import re
from collections.abc import Iterable

from forestpso.base import limits
from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.text import NOT_READ, out_of_place

DEFAULT_PERIODS = 10
_SWITCHES = (
    *("*graphics", "*reports", "*image", "*build", "*pausewhendone", "*slack", "*queue"),
    *("*addcommentstomatrix", "*cachedllcalls", "*smallchoicesfile", "*usecategories"),
    "*usethemedescriptions",
)
_FORMS = {
    **dict.fromkeys(_SWITCHES, (r"on|off|", "ON or OFF")),
    **dict.fromkeys(("*warnings", "*debug"), (r"(?:on|off)\b.*|", "ON or OFF")),
    **dict.fromkeys(("*pause", "*runs", "*tolerance"), (r"[\d.,e-]+%?|#\S+|on|off", "a number")),
    "*length": (r"\S+", "one number"),
    **dict.fromkeys(("*periods", "*optimize", "*schedule", "*lpschedule"), (".*", "")),
}
"""What may follow each keyword, as a pattern and in words."""
_REFUSED = {
    "*compresstime": "periods of unequal length",
    "*aacontrol": "whole analysis areas (*AACONTROL)",
    "*cutcompleteclass": "the cutting of whole classes (*CUTCOMPLETECLASS)",
    "*minarea": "a least area of a class (*MINAREA)",
    "*negvol": "a rule for negative volumes (*NEGVOL)",
}
NOTHING_FIXED = "every period is planned freely"


class Control:
    def __init__(self, lines: Iterable[Line], constants: Constants, remarks: Remarks) -> None:
        self.constants, self.remarks = constants, remarks
        self.lines: dict[str, Line] = {}
        for line in lines:
            with remarks.omitting(NOT_READ):
                self._read(line)

    def _read(self, line: Line) -> None:
        word, _, setting = line.text.partition(" ")
        if word in _REFUSED:
            if setting not in ("off", "0"):
                raise Fault(line, f"{_REFUSED[word]} cannot be stated")
        elif word in _FORMS:
            pattern, form = _FORMS[word]
            if not re.fullmatch(pattern, setting):
                raise Fault(line, f"{word.upper()} takes {form}, not '{setting[:40]}'")
            if self.lines.setdefault(word, line).text != line.text:
                raise Fault(line, f"{word.upper()} has another setting above")
        elif not ("*periods" in self.lines and re.fullmatch(r"_cp\[\d+\]", word)):  # a label
            raise out_of_place(line, "CONTROL")

    def setting(self, word: str) -> str:
        """Nothing if the keyword is absent, and ON if it stands alone."""
        return (self.lines[word].text.partition(" ")[2] or "on") if word in self.lines else ""

    def length(self) -> int:
        if line := self.lines.get("*length"):
            periods = self.constants.whole(line.words[1], line)
            if not 1 <= periods <= limits.PERIODS:
                raise Fault(line, f"the length must be from 1 to {limits.PERIODS:,} periods")
            return periods
        self.remarks.warn(
            f"the model gives no *LENGTH, so the plan has {DEFAULT_PERIODS} periods; "
            "--periods sets another number"
        )
        return DEFAULT_PERIODS

    @property
    def optimizes(self) -> bool:
        return self.setting("*optimize") != "off"

    def check_run(self, with_schedule: bool) -> None:
        """The import optimises every period, so any other kind of run is pointed out."""
        if self.setting("*optimize") not in ("", "on", "off", "1"):
            cause = "*OPTIMIZE can be ON or OFF; optimising from a later period cannot be stated"
            self.remarks.omit(Fault(self.lines["*optimize"], cause), NOTHING_FIXED)
        if self.setting("*schedule") not in ("", "on", "off"):
            line = self.lines["*schedule"]
            with self.remarks.omitting(NOTHING_FIXED):
                periods = self.constants.periods(self.setting("*schedule"), line)
                if self.optimizes or periods != self.constants.horizon:
                    raise Fault(line, "periods that follow the SCHEDULE section cannot be stated")
        if self.setting("*schedule") not in ("", "off") and not with_schedule:
            cause = "the model replays its schedule, which only --schedule imports"
            self.remarks.warn(self.lines["*schedule"].says(f"{cause}; the plan is optimised"))
        if self.setting("*queue") == "on":
            cause = "the rules of the simulation (QUEUE) are not imported; the plan is optimised"
            self.remarks.warn(self.lines["*queue"].says(cause))
