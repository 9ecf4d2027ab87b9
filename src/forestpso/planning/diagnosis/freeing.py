"""The fewest stands that must be freed from a decision of their own to admit a plan."""

import numpy as np

from forestpso.model import rules
from forestpso.model.choice_list import END, ChoiceList
from forestpso.model.decisions import follows, is_partial, outside_window
from forestpso.model.eligibility import barred_choices
from forestpso.model.forest import Array, Decisions, Forest
from forestpso.model.network import RotationNetwork
from forestpso.model.schedules import schedules_of
from forestpso.planning.diagnosis.oracle import Demand, Oracle
from forestpso.solvers.exact.formulation import Formulation


def _follows_whole_decisions(
    network: RotationNetwork, fixed: Decisions, choices: ChoiceList
) -> Array:
    """The share of its stand's decided rotations that a choice holds, if it has no other."""
    paths, _ = network.locate(fixed)
    decided = np.full((network.stands, paths.shape[1]), END)
    decided[fixed.stand] = paths
    own, wanted = choices.paths, decided[choices.stand]
    kept = ((own[:, :, None] == wanted[:, None, :]).any(axis=2) | (own == END)).all(axis=1)
    return kept * (own != END).sum(axis=1) / np.maximum((wanted != END).sum(axis=1), 1)


def _obedience(forest: Forest, network: RotationNetwork, rule: str, choices: ChoiceList) -> Array:
    """Along a path that keeps the rule it sums to 1. A choice may be only a stretch of a path."""
    arc = choices.paths[:, 0]
    is_first = network.tail[arc] == network.root[choices.stand]
    if rule != rules.FIXED:
        period = (choices.first_clearcut + 1) % (choices.periods + 1)
        return 1.0 * (
            is_first & ~outside_window(forest, choices.stand, period)[rule == rules.LATEST]
        )
    fixed = forest.fixed
    assert fixed is not None
    obedience = _follows_whole_decisions(network, fixed.take(~is_partial(fixed)), choices)
    row = np.full(network.stands, -1)
    row[fixed.stand[is_partial(fixed)]] = np.flatnonzero(is_partial(fixed))
    at = np.flatnonzero(is_first & (row[choices.stand] >= 0))
    first = network.arcs.option[arc[at]], network.arcs.period[arc[at]]
    obedience[at] = follows(forest, fixed, row[choices.stand[at]], 0 * at, *first)
    return obedience


def fewest_to_free(oracle: Oracle, demands: list[Demand], rule: str) -> list[str] | None:
    forest = oracle.case.forest
    problem = oracle.problem([demand for demand in demands if demand.rule != rule])
    if not oracle.is_small(problem):
        return None
    formulation = Formulation(problem, cliques=True)
    obedience = _obedience(forest, problem.network, rule, formulation.binaries.choices)
    formulation.programme.cost[: formulation.programme.binaries] = -1000 * obedience
    if (plan := oracle.solve(formulation).plan) is None:
        return None
    decisions = problem.network.decisions(plan.stand, plan.paths)
    barred = barred_choices(schedules_of(forest, oracle.case.config, decisions))
    return forest.names(np.flatnonzero(barred[rule]))
