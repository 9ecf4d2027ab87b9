"""The ACTIONS section: what may be done, to what and when."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.formulas import Node, parse_condition
from forestpso.woodstock.reading.landscape import Landscape, MaskedList
from forestpso.woodstock.reading.text import blocks


class Operability(NamedTuple):
    line: Line
    periods: range
    condition: Node | Fault


@dataclass(eq=False)
class Action:
    name: str
    line: Line
    order: int
    resets_age: bool | Fault
    operability: MaskedList[Operability] = field(default_factory=MaskedList)
    partial: set[str] = field(default_factory=set)
    series: Line | None = None


@dataclass
class Actions:
    declared: dict[str, Action] = field(default_factory=dict)
    aggregates: dict[str, set[str]] = field(default_factory=dict)

    def members(self, name: str) -> frozenset[str]:
        return frozenset(self.aggregates.get(name, (name,)))

    def __contains__(self, name: str) -> bool:
        return name in self.declared or name in self.aggregates or name == "_death"


def periods_of_block(words: list[str], line: Line, constants: Constants) -> range:
    """What follows the action's name in `*OPERABLE thin _CP 2..4`."""
    if not words:
        return constants.horizon
    if words[0] != "_cp":
        raise Fault(line, f"only _CP and an interval may follow the action, not '{words[0]}'")
    return constants.periods(" ".join(words[1:]), line)


def _add_operability(
    action: Action, heading: Line, body: list[Line], landscape: Landscape, constants: Constants
) -> None:
    count = len(landscape.themes)
    for line in body:
        mask, periods = landscape.everything, constants.horizon
        condition: Node | Fault
        try:
            if any(word in ("_age", "_cp", ">=", "<=", "=") for word in line.words[:count]):
                raise Fault(line, f"the mask needs {count} words, one for each theme")
            mask = landscape.mask(line.words[:count], line)
            periods = periods_of_block(heading.words[2:], heading, constants)
            condition = parse_condition(" ".join(line.words[count:]), line, constants)
        except Fault as fault:
            condition = fault
        action.operability.entries.append((mask, Operability(line, periods, condition)))


def read_actions(
    lines: Iterable[Line], landscape: Landscape, constants: Constants, remarks: Remarks
) -> Actions:
    actions, found = Actions(), list(blocks(lines))
    for word, line, body in found:
        if word == "*action" and len(words := line.words) > 1:
            resets: bool | Fault = words[2:3] == ["y"]
            if words[2:3] not in (["y"], ["n"]):
                resets = Fault(line, "Y or N must follow the action's name")
            if body:
                fault = Fault(body[0], "this line stands under *ACTION, not under *OPERABLE")
                remarks.omit(fault, "it is not read")
            action = Action(words[1], line, len(actions.declared), resets)
            actions.declared.setdefault(action.name, action)
    for word, line, body in found:
        name = "".join(line.words[1:2])
        listed = [one for member in body for one in member.text.replace(",", " ").split()]
        if word == "*operable" and name in actions.declared:
            _add_operability(actions.declared[name], line, body, landscape, constants)
        elif word == "*partial" and name in actions.declared:
            actions.declared[name].partial.update(line.words[2:], listed)
        elif word == "*aggregate":
            members = [actions.members(one) for one in listed]
            actions.aggregates.setdefault(name, set()).update(*members)
        elif word == "*actionseries":
            for one in " ".join([*line.words[1:], *listed]).replace("->", " ").split():
                for member in actions.members(one) & actions.declared.keys():
                    actions.declared[member].series = line
        elif word in ("*operable", "*partial"):
            remarks.warn(line.says(f"no action '{name}' is declared, so this is not used"))
        elif word != "*action":
            cause = f"'{line.typed.split()[0]}' is no keyword of ACTIONS"
            remarks.omit(Fault(line, cause), "it is not read")
    return actions
