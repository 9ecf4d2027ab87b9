"""Actions that the user leaves out, and those that may be a fire rather than a harvest."""

import numpy as np

from forestpso.base.errors import InputError, listing, suggestion
from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.model import Model
from forestpso.woodstock.translating.curves import Curves
from forestpso.woodstock.translating.estate import Stand, build_estate
from forestpso.woodstock.translating.timescale import Timescale
from forestpso.woodstock.translating.treatments import Treatments
from forestpso.woodstock.translating.volume import Volume


def named_actions(model: Model, flag: str, names: tuple[str, ...]) -> frozenset[str]:
    declared = model.actions.declared
    for name in map(str.lower, names):
        if not model.actions.members(name) & declared.keys():
            raise InputError(
                f"{flag} {name}: the model {model.name} has no such action; it has "
                f"{listing(list(declared), 30) or 'none'}{suggestion(name, declared)}"
            )
    return frozenset().union(*(model.actions.members(name.lower()) for name in names))


def _felling(model: Model, time: Timescale, volume: Volume, stands: list[Stand]) -> dict[str, Line]:
    """The actions that can end a rotation with wood in it, found by a trial that tells nothing."""
    unheard = Remarks()
    treatments = Treatments(Curves(model, time, unheard), volume, unheard)
    reached = build_estate(treatments, stands, unheard).ages_within(time.periods)
    return {
        one.action.name: one.action.line
        for kind in {kind for kind, ages in reached if len(ages)}
        for one in treatments.of(kind).treatments
        if one.is_clearcut
        if np.any((one.operable.any(axis=1) & (treatments.stock(kind) > 0))[1:])
    }


def doubtful_harvests(
    model: Model, time: Timescale, volume: Volume, stands: list[Stand], remarks: Remarks
) -> list[str]:
    """The actions to leave out, as nothing tells the harvests among them from a fire."""
    felling = _felling(model, time, volume, stands) if len(volume.doubtful) > 1 else {}
    names = sorted(felling.keys() & volume.doubtful, key=felling.__getitem__)
    if len(names) == 1:
        cause = f"'{names[0]}' is taken as a harvest, though the model does not say that it is one"
        remarks.warn(felling[names[0]].says(cause))
    if len(names) < 2:
        return []
    fault = Fault(
        felling[names[-1]],
        f"{listing(names)} each end a rotation, and the model does not say which of them give "
        "wood; leave a fire out with --without ACTION, or name the harvests with --harvest ACTION",
    )
    if model.optimization.objective is None:  # the volume is maximised, so all depends on it
        raise fault
    remarks.omit(fault, "none of them is applied")
    return names
