"""Which neighbours keep a conflict's other rules from being met."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from forestpso.model import rules
from forestpso.model.audit import audit
from forestpso.model.choice_list import ChoiceList
from forestpso.model.problem import Problem
from forestpso.planning.diagnosis.oracle import Demand, Oracle, forced_clearcuts
from forestpso.solvers.exact.formulation import Formulation
from forestpso.solvers.exact.term_rows import by_stand_and_period


def _fewest_clashes(oracle: Oracle, problem: Problem) -> ChoiceList | None:
    """A plan under the other rules, with the fewest pairs of neighbours open together."""
    rule = problem.opening_rule
    free = replace(problem, terms=tuple(term for term in problem.terms if term is not rule))
    if rule is None or not oracle.is_small(free):
        return None
    formulation, pairs, periods = Formulation(free, cliques=True), problem.pairs, problem.periods
    choices, programme = formulation.binaries.choices, formulation.programme
    opens = by_stand_and_period(choices, choices.openings)
    pair, period = np.indices((len(pairs), periods)).reshape(2, -1)
    places, initial = pairs[pair].T * periods + period, rule.initially_open.T.ravel()
    planned = np.diff(opens.indptr) > 0
    rows = (planned | initial)[places].all(axis=0) & planned[places].any(axis=0)
    pair, places = pair[rows], places[:, rows]
    clash = programme.add_columns("clash", np.full(len(pairs), 1000.0), 0, np.inf)
    excuse = csr_array((-np.ones(len(pair)), (np.arange(len(pair)), pair)), (len(pair), len(pairs)))
    most = 1.0 - initial[places].any(axis=0)
    programme.add_rows(
        "together", {0: opens[places[0]] + opens[places[1]], clash: excuse}, -np.inf, most
    )
    return oracle.solve(formulation).plan


def clashing_neighbours(oracle: Oracle, demands: list[Demand]) -> list[list[str]]:
    """The pairs, or the oversize openings, of a plan that meets the other demands."""
    spatial = {rules.GREEN_UP, rules.MAXIMUM_OPENING} & {demand.rule for demand in demands}
    if not spatial:
        return []
    case, problem = oracle.case, oracle.problem(demands)
    if not len(problem.rows) and all(term.fewer_cuts_keep_it for term in problem.terms):
        problem = forced_clearcuts(problem)
    if (plan := _fewest_clashes(oracle, problem)) is None:
        return []
    decisions = problem.network.decisions(plan.stand, plan.paths)
    broken = audit(case.forest, case.config, decisions).violations
    groups = (tuple(violation.stands) for violation in broken if violation.rule in spatial)
    return list(map(list, dict.fromkeys(groups)))
