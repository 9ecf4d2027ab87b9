"""Volumes and retention after `adjust`. The network and the audit only ever see these."""

from dataclasses import replace

import numpy as np

from forestpso.base.errors import Findings, each
from forestpso.config.adjust import Adjust
from forestpso.model.forest import Array, Forest, Growth, Prescriptions

_VOLUMES = ("volume", "ending_inventory")


def _warn_of_others(columns: list[str], key: str, findings: Findings) -> None:
    if columns:
        findings.warn(
            f"adjust.{key} changes only the volumes of wood, so {each('column', columns)} is as "
            "it was"
        )


def _growth(growth: Growth, adjust: Adjust, findings: Findings) -> Growth:
    yields = growth.yields
    others = [name for name in yields.columns if name not in yields.products]
    _warn_of_others(others, "regrowth_yields" if adjust.yields == 1 else "yields", findings)
    factors = np.where(yields.weights("volume") > 0, adjust.yields, 1.0)
    scaled = replace(
        yields,
        before=yields.before * factors,
        removed=yields.removed * factors,
        regrowth_factor=adjust.regrowth_yields,
    )
    return replace(growth, yields=scaled)


def _prescriptions(table: Prescriptions, factor: float, findings: Findings) -> Prescriptions:
    columns = {k: v * factor if k in _VOLUMES else v for k, v in table.columns.items()}
    if columns.pop("npv", None) is not None:
        findings.warn("adjust.yields cannot change the prescriptions' npv, so no NPV is given")
    _warn_of_others([k for k in columns if k not in (*_VOLUMES, "clearcut")], "yields", findings)
    return replace(table, columns=columns)


def adjusted(
    management: Growth | Prescriptions, adjust: Adjust, findings: Findings
) -> Growth | Prescriptions:
    if adjust.yields == adjust.regrowth_yields == 1:
        return management
    if isinstance(management, Growth):
        return _growth(management, adjust, findings)
    return _prescriptions(management, adjust.yields, findings)


def adjusted_retention(retention: Array, adjust: Adjust) -> Array:
    return retention if adjust.land_base == 1 else 1 - adjust.land_base * (1 - retention)


def warn_of_older_retention(forest: Forest, adjust: Adjust, findings: Findings) -> None:
    """A stand has one retained part, with one age and class."""
    if adjust.land_base == 1 or forest.age is None:
        return
    differs = forest.retained_birth != forest.birth
    if isinstance(growth := forest.management, Growth):
        differs |= growth.retained_class != growth.yield_class
    if len(stands := np.flatnonzero(differs & forest.is_forest)):
        findings.warn(
            f"in {each('stand', forest.names(stands), 5)}, the land that adjust.land_base sets "
            "aside takes the age and class of the part that is already retained"
        )
