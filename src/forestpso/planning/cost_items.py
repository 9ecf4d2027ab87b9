"""A plan's costs, apart for each rate that the config and the tables state."""

from collections.abc import Iterator
from typing import Any

from forestpso.config.economics import LoggingCost
from forestpso.model.audit import Audit
from forestpso.model.rotations import RotationFlows
from forestpso.model.schedules import RegimeSchedules

BY_VOLUME, BY_AREA, BY_STAND = "volume", "area", "stand"


def _items(flows: RotationFlows) -> Iterator[tuple[str, str, float, float, float]]:
    economics, mix = flows.config.economics, flows.yields.weights("volume")
    cuts = [
        ("harvest_cost", flows.of_clearcuts, flows.clearcut_yield(mix), flows.clearcut),
        ("thinning_cost", flows.of_thinnings, flows.thinning_yield(mix), flows.thinned),
    ]
    for part, of_cuts, volume, rotation in cuts:
        stated, haul = getattr(economics, part) or LoggingCost(), flows.rotations.haul[rotation]
        for basis, quantity, rate in (
            (BY_VOLUME, volume, stated.per_volume),
            (BY_AREA, 1.0, stated.per_area),
            (BY_STAND, volume * (haul != 0), haul),
        ):
            paid = of_cuts(quantity * rate).sum(axis=0)
            yield part, basis, of_cuts(quantity).sum(), paid.sum(), paid @ flows.discounts
    part, regrown = "regeneration_cost", flows.of_clearcuts(1.0).sum()
    yield part, BY_AREA, regrown, flows.cash[part].sum(), flows.present_values[part].sum()


def cost_items(audit: Audit | None) -> list[dict[str, Any]]:
    """The present values of a part's items add up to that part of the NPV."""
    if not audit or not audit.npv_parts or not isinstance(audit.schedules, RegimeSchedules):
        return []
    return [
        {"part": part, "basis": basis}
        | {"quantity": float(quantity), "paid": float(paid), "present_value": float(present)}
        for part, basis, quantity, paid, present in _items(audit.schedules.flows)
        if paid
    ]
