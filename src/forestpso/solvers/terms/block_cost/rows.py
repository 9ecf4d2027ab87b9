"""The cost of a block as rows: a period has as many blocks as cut stands, less the most pairs of
cut neighbours that form no ring. So each stand pays, and each such pair is paid back."""

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import minimum_spanning_tree

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.groups import connected_groups, group_members, neighbour_sets
from forestpso.model.terms.block_cost import BlockCost
from forestpso.solvers.exact.term_rows import ChoiceProgramme, TermRows
from forestpso.solvers.terms.cliques import maximal_cliques


class Rows(TermRows):
    def __init__(self, term: BlockCost, formulation: ChoiceProgramme) -> None:
        super().__init__(term, formulation)
        problem, programme, periods = self.problem, self.programme, self.problem.periods
        self.cut = formulation.places("cut", "clearcuts")
        cost = term.present_cost_of_one / formulation.money
        programme.cost[: programme.binaries] += formulation.binaries.choices.clearcuts @ cost
        most = problem.opening_rule.eased_limit if problem.opening_rule else np.inf
        pairs = problem.pairs[problem.area[problem.pairs].sum(axis=1) <= most].astype(np.int64)
        ends = (pairs.T[:, :, None] * periods + np.arange(periods)).reshape(2, -1)
        self.ends = ends[:, self.cut.possible[ends].all(axis=0)]
        self.first = programme.add_columns("joined", -cost[self.ends[0] % periods], 0, 1)
        self.place = eye_array(len(self.cut.possible), format="csr")
        self._ringless = set[tuple[int, ...]]()
        for end in self.ends:
            parts = self.cut.parts(-self.place[end]) | {self.first: eye_array(len(end))}
            programme.add_rows("join", parts, -np.inf, 0)
        cliques = maximal_cliques(neighbour_sets(problem.stands, pairs))
        self._forbid_rings(
            [np.array(one) * periods + at for one in cliques for at in range(periods)]
        )

    def _forbid_rings(self, groups: list[Array]) -> bool:
        """Within a group of places, no more pairs count than it has cuts beside its first."""
        new = [one for one in groups if len(one) > 2 and tuple(one) not in self._ringless]
        if not new:
            return False
        self._ringless.update(map(tuple, new))
        places, starts = np.concatenate(new), np.cumsum([0, *map(len, new)])
        held = csr_array((np.ones(len(places)), places, starts), (len(new), self.place.shape[0]))
        within = held[:, self.ends[0]] * held[:, self.ends[1]]
        rings = np.flatnonzero(np.diff(within.indptr) > 2)
        others = self.cut.parts((self.place[places[starts[:-1]]] - held)[rings])
        self.programme.add_rows("no_ring", others | {self.first: within[rings]}, -np.inf, 0)
        return len(rings) > 0

    def make_exact_at(self, plan: ChoiceList) -> bool:
        blocks = group_members(connected_groups(self.problem.pairs, plan.clearcuts.toarray().T))
        return self._forbid_rings([stands * plan.periods + period - 1 for period, stands in blocks])

    def fill(self, values: Array, plan: ChoiceList) -> None:
        both = np.flatnonzero(plan.clearcuts.toarray().ravel()[self.ends].all(axis=0))
        numbered = csr_array((both + 1.0, self.ends[:, both].astype(np.int32)), self.place.shape)
        values[self.first + minimum_spanning_tree(numbered).data.astype(np.int64) - 1] = 1
