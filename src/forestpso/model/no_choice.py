"""The errors for a stand whose own rules leave it no choice at all."""

import numpy as np

from forestpso.base.errors import InputError, listing
from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.decisions import is_partial
from forestpso.model.eligibility import REASONS, barred_choices
from forestpso.model.forest import Array, Forest
from forestpso.model.network import RotationNetwork
from forestpso.model.schedules import schedules_of


def require_valid_fixed(forest: Forest, config: Config) -> None:
    if forest.fixed is None or config.data.fixed is None:
        return
    whole = forest.fixed.take(~is_partial(forest.fixed))
    problems = [
        f"{config.data.fixed.path}: the decision for stand "
        f"{listing(forest.names(whole.stand[barred]))} is not one of its choices: "
        f"{REASONS[rule]} ({rule})"
        for rule, barred in barred_choices(schedules_of(forest, config, whole)).items()
        if barred.any()
    ]
    if problems:
        raise InputError(*problems)


def require_a_prescription_each(forest: Forest, stand: Array, barred: dict[str, Array]) -> None:
    left = ~np.any(list(barred.values()), axis=0)
    if (stuck := np.bincount(stand[left], minlength=len(forest.stands)) == 0).any():
        causes = [r for r, hit in barred.items() if r != rules.FIXED and stuck[stand[hit]].any()]
        remedy = "ease its latest_period" if rules.LATEST in causes else "add one that cuts nothing"
        raise InputError(
            f"data.prescriptions: stand {listing(forest.names(np.flatnonzero(stuck)))} has no "
            f"prescription left under {' and '.join(causes)}; {remedy}"
        )


def _refuse(forest: Forest, config: Config, stuck: Array, why: str) -> None:
    problems, is_fixed = [], np.zeros(len(stuck), bool)
    if forest.fixed is not None and config.data.fixed is not None:
        is_fixed[forest.fixed.stand] = True
        if names := forest.names(np.flatnonzero(stuck & is_fixed)):
            problems.append(
                f"{config.data.fixed.path}: no choice of stand {listing(names)} fits its "
                f"decision, given {why}"
            )
    if names := forest.names(np.flatnonzero(stuck & ~is_fixed)):
        problems.append(
            f"{config.data.stands.path}: stand {listing(names)} cannot be clearcut by its "
            f"latest_period, given {why}"
        )
    if problems:
        raise InputError(*problems)


def require_a_path_each(forest: Forest, config: Config, has_one: Array) -> None:
    why = "its harvest ages, its regimes, whether it is harvestable, and its window of periods"
    _refuse(forest, config, ~has_one, why)


def require_room_for_forced_clearcuts(
    forest: Forest, config: Config, network: RotationNetwork, why: str
) -> None:
    stuck = network.uncuttable.copy()
    stuck[network.first_arcs(np.flatnonzero(stuck))[0]] = False
    _refuse(forest, config, stuck, f"that it {why}")
