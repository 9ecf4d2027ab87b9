"""Which yield is the volume, and which actions give it. Only OUTPUTS and OPTIMIZE say so."""

from collections.abc import Container
from dataclasses import dataclass

from forestpso.base.errors import InputError, listing, suggestion
from forestpso.woodstock.faults import Fault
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
    doubtful: frozenset[str]
    """Those of them that reset the age, if nothing says that they all give wood."""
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


def _gaining(terms: Sum, measures: Container[str]) -> set[str]:
    """The actions that add one of these yields to a sum."""
    gains = (t for t, factor in terms.items() if t.measured in measures and (factor > 0).any())
    return {action for term in gains for action in term.actions or ()}


def _resetting(model: Model) -> set[str]:
    """The actions that can end a rotation."""
    found = {name for name, one in model.actions.declared.items() if one.resets_age is True}
    for name, sources in model.transitions.sources.items():
        targets = (target for _, source in sources.entries for target in source.targets)
        if any(not isinstance(target, Fault) and target.age == 0 for target in targets):
            found.add(name)
    return found


def _credited(model: Model, wood: set[str], harvests: frozenset[str]) -> tuple[set[str], set[str]]:
    """The actions that give wood, and those among them that may rather be a fire.

    A fire resets the age as a clearcut does, and may have an output of the volume that is lost.
    So the user's word comes first, then the objective, and only then the other outputs.
    """
    resetting, maximised = _resetting(model), model.optimization.maximised
    sums = sums_in_force(model) + model.outputs.sound_sums()
    counted = {a for one in sums for t in one if t.measured in wood for a in t.actions or ()}
    earning = _gaining(maximised, model.outputs.yields)  # a revenue may be a curve of its own
    with_wood = counted | earning
    if not with_wood & resetting:
        with_wood = set(model.actions.declared)
    thinnings, candidates = with_wood - resetting, with_wood & resetting
    if harvests:
        return thinnings | harvests, set()
    if earning & resetting:
        return thinnings | earning, set()
    if any(candidates <= _gaining(one, wood) for one in sums):
        return with_wood, set()
    if cleared := _gaining(maximised, [AREA]) & candidates:
        return thinnings | cleared, set()
    return with_wood, candidates


def volume_of(model: Model, chosen: str | None, harvests: frozenset[str]) -> Volume:
    name = _name(model, chosen)
    uses: dict[str, set[str]] = {}
    used_by: dict[str, set[str]] = {}
    for user, definitions in model.yields.items():
        formulas = {curve.formula for _, curve in definitions.entries if curve.formula}
        names = {node.name for formula in formulas for node in formula.walk()}
        uses[user] = (names & model.yields.keys()) - {user}
        for used in uses[user]:
            used_by.setdefault(used, set()).add(user)
    made_of = _reached({name}, uses)
    related = _reached(made_of, used_by)
    credited, doubtful = map(frozenset, _credited(model, related, harvests))
    parts = sorted(part for part in made_of if not uses[part])
    removals = _removals(model, name, sums_in_force(model) + model.outputs.sound_sums())
    return Volume(name, parts, frozenset(related), credited, doubtful, removals)
