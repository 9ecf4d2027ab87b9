"""Green-up as rows: one for each pair of neighbours, or for each clique."""

from forestpso.model.groups import neighbour_sets
from forestpso.model.terms.openings import OpeningRule
from forestpso.solvers.terms.cliques import maximal_cliques
from forestpso.solvers.terms.covers import Cover, CoverRows


class Rows(CoverRows):
    is_complete = True

    @staticmethod
    def first_covers(rule: OpeningRule, cliques: bool, most: int) -> list[Cover]:  # equation 12
        pairs, stands = rule.forest.pairs, len(rule.forest.area)
        groups = maximal_cliques(neighbour_sets(stands, pairs)) if cliques else pairs.tolist()
        return [Cover(tuple(group), 1) for group in groups]
