"""Which yield is the volume, and which actions give it. Only OUTPUTS says so."""

from dataclasses import dataclass

from forestpso.base.errors import InputError, listing, suggestion
from forestpso.woodstock.reading.formulas import ALWAYS
from forestpso.woodstock.reading.model import Model
from forestpso.woodstock.reading.outputs import AREA, Sum

USUAL_NAME = "totvol"


@dataclass(frozen=True)
class Volume:
    name: str
    parts: list[str]
    """The curves that its formulas are made of."""
    related: frozenset[str]
    """The yields that are made of any of those, such as a revenue."""
    credited: frozenset[str]
    """The actions that give wood."""
    removals: dict[str, list[str]]
    """For a thinning, the yields that an output adds to the volume of the clearcuts."""


def sums_in_force(model: Model) -> list[Sum]:
    objective, constraints = model.optimization.objective, model.optimization.constraints
    return [one.terms for one in ([objective] if objective else []) + [*constraints]]


def _name(model: Model, chosen: str | None) -> str:
    if chosen is None and USUAL_NAME in model.yields:
        return USUAL_NAME
    if chosen is not None and chosen.lower() in model.yields:
        return chosen.lower()
    by_age = [
        name
        for name, definitions in model.yields.items()
        if not all(curve.by_period for _, curve in definitions.entries)
    ]
    if chosen is None:
        objective = model.optimization.objective
        measured = {term.measured for term in objective.terms} if objective else set()
        curves = [name for name in by_age if not model.yields[name].entries[0][1].formula]
        for candidates in (by_age, [name for name in curves if name in measured]):
            if len(candidates) == 1:
                return candidates[0]
    wanted = (chosen or USUAL_NAME).lower()
    raise InputError(
        f"the model {model.name} has no yield '{wanted}'; name its volume with --volume, one of "
        f"{listing(by_age, 30) or 'none'}{suggestion(wanted, by_age)}"
    )


def _reached(start: set[str], links: dict[str, set[str]]) -> set[str]:
    found, waiting = set(start), list(start)
    while waiting:
        new = links.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found


def _removals(model: Model, volume: str, sums: list[Sum]) -> dict[str, list[str]]:
    removals: dict[str, list[str]] = {}
    declared, everything = model.actions.declared, model.landscape.everything
    clearcuts = {name for name, action in declared.items() if action.resets_age is True}
    for terms in sums:
        plain = [
            (term.measured, term.actions)
            for term, coefficient in terms.items()
            if term.actions and term.measured != AREA and (coefficient == 1).all()
            if not term.factors and term.mask == everything and term.condition == ALWAYS
        ]
        if any(name == volume and actions & clearcuts for name, actions in plain):
            for action in {one for _, actions in plain for one in actions} - clearcuts:
                removals.setdefault(action, [name for name, actions in plain if action in actions])
    return removals


def volume_of(model: Model, chosen: str | None) -> Volume:
    name = _name(model, chosen)
    uses: dict[str, set[str]] = {}
    used_by: dict[str, set[str]] = {}
    for user, definitions in model.yields.items():
        formulas = {curve.formula for _, curve in definitions.entries if curve.formula}
        names = {node.name for formula in formulas for node in formula.walk()}
        uses[user] = names & model.yields.keys()
        for used in uses[user]:
            used_by.setdefault(used, set()).add(user)
    made_of = _reached({name}, uses)
    related = _reached(made_of, used_by)
    sums = sums_in_force(model) + model.outputs.sound_sums()
    terms = [term for one in sums for term in one if term.actions]
    credited = {action for t in terms if t.measured in related for action in t.actions or ()}
    if objective := model.optimization.objective:  # a revenue may be a curve of its own
        gains = [t for t, c in objective.terms.items() if t.measured != AREA and (c > 0).any()]
        credited |= {action for term in gains for action in term.actions or ()}
    declared = model.actions.declared
    if not any(declared[one].resets_age is True for one in credited & declared.keys()):
        credited = set(declared)
    parts = sorted(part for part in made_of if not uses[part])
    return Volume(
        name, parts, frozenset(related), frozenset(credited), _removals(model, name, sums)
    )
