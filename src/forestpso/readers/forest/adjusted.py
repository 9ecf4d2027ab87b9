"""The tables' volumes after `adjust`. The network and the audit only ever see these."""

from dataclasses import replace

import numpy as np

from forestpso.base.errors import Findings, each
from forestpso.config.adjust import Adjust
from forestpso.model.forest import Growth, Prescriptions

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
