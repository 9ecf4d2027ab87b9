"""The AREAS section: what stands at the start."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.constants import Constants, is_number
from forestpso.woodstock.reading.landscape import Landscape, Type
from forestpso.woodstock.reading.text import keyword

_RESTRICTIONS = {"_lock": "a lock (_LOCK)", "_na": "area that is not available (_NA)"}


class Record(NamedTuple):
    type: Type
    age: int
    area: float
    line: Line


def _records(
    line: Line, landscape: Landscape, constants: Constants, remarks: Remarks
) -> list[Record]:
    count = len(landscape.themes)
    word, *words = re.sub(r"\|[^|]*\|", " ", line.text).split()
    if len(words) < count + 2:
        raise Fault(line, f"a record needs {count} codes, an age and an area")
    kind, age, rest = tuple(words[:count]), constants.whole(words[count], line), words[count + 1 :]
    closing = next((at for at, one in enumerate(rest) if one in _RESTRICTIONS), len(rest))
    areas = [constants.number(one, line) for one in rest[: 1 if word == "*aa" else closing]]
    if word == "*aa" and closing > 2:
        raise Fault(line, f"*AA takes one area and one unit code, but '{rest[2][:40]}' follows")
    if not areas or min(areas) < 0:
        raise Fault(line, "the area is missing or negative")
    for at, (theme, code) in enumerate(zip(landscape.themes, kind, strict=True)):
        if code not in theme.codes:
            if code == "?" or code in theme.aggregates:
                raise Fault(line, f"a record needs one code of theme {at + 1}, not '{code}'")
            theme.codes[code] = line.typed.split()[at + 1]
            remarks.warn(
                line.says(f"LANDSCAPE does not declare '{code}' in theme {at + 1}; it is kept")
            )
    if any(areas) and rest[closing:] not in ([], ["_lock", "0"]):
        cause = f"{_RESTRICTIONS[rest[closing]]} cannot be stated"
        remarks.omit(Fault(line, cause), "the area may be treated from period 1")
    return [Record(kind, age + later, area, line) for later, area in enumerate(areas) if area]


def read_areas(
    lines: Iterable[Line], landscape: Landscape, constants: Constants, remarks: Remarks
) -> list[Record]:
    records, faults, excluding = [], [], False
    for line in lines:
        word = keyword(line)
        excluding = word == "*exclude" or (excluding and not word)
        try:
            if word in ("*a", "*aa"):
                records += _records(line, landscape, constants, remarks)
            elif not excluding:
                what = "more areas go on the record's own line" if is_number(line.words[0]) else ""
                raise Fault(line, what or "a record starts with *A")
            elif line.text != "*exclude":
                fault = Fault(line, "an exclusion of area cannot be stated")
                remarks.omit(fault, "the area stays, and may be treated")
        except Fault as fault:
            faults.append(fault.message)
    remarks.errors_of_a_kind(faults, len(faults))
    return records
