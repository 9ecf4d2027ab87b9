"""The maximum opening as rows: no connected group past it is wholly open."""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.groups import connected_groups, group_areas, group_members, neighbour_sets
from forestpso.model.terms.openings import OpeningRule
from forestpso.solvers.terms.covers import Cover, CoverRows

MOST_COVERS_OF_AN_OPENING = 50


class Rows(CoverRows):
    @staticmethod
    def first_covers(rule: OpeningRule, cliques: bool, most: int) -> list[Cover]:
        """The groups with no stand to spare, smallest first, while they are few."""
        area, limit = rule.forest.scale.tolist(), rule.eased_limit
        around, holding = neighbour_sets(len(area), rule.forest.pairs), dict[int, list[set[int]]]()
        allowed = {frozenset([stand]) for stand in range(len(area)) if area[stand] <= limit}
        covers: list[Cover] = []
        while allowed and len(allowed) + len(covers) < most:
            grown = {
                group | {other}
                for group in allowed
                for stand in group
                for other in around[stand] - group
                if area[other] <= limit
            }
            allowed = set()
            for group in sorted(map(sorted, grown)):
                if sum(area[stand] for stand in group) <= limit:
                    allowed.add(frozenset(group))
                elif not any(less <= set(group) for one in group for less in holding.get(one, ())):
                    covers.append(Cover(tuple(group), len(group) - 1))
                    holding.setdefault(group[0], []).append(set(group))
        return covers[:most]

    def _covers_within(self, opening: Array) -> list[Cover]:
        """Grown from each of its stands, and then trimmed of the outer ones that can be spared."""
        links, area = self.problem.neighbours[opening][:, opening], self.problem.area[opening]
        covers, limit = [], self.rule.eased_limit
        for seed in range(min(len(opening), MOST_COVERS_OF_AN_OPENING)):
            order, reached_from = breadth_first_order(links, seed)
            group = set(order[: np.searchsorted(area[order].cumsum(), limit, "right") + 1].tolist())
            for stand in sorted(group, key=area.__getitem__):
                rest = list(group - {stand})
                if stand not in reached_from[rest] and area[rest].sum() > limit:
                    group.remove(stand)
            covers.append(Cover(tuple(opening[sorted(group)].tolist()), len(group) - 1))
        return covers

    def make_exact_at(self, plan: ChoiceList) -> bool:
        opened = plan.openings.toarray().T
        groups = connected_groups(self.problem.pairs, opened | self.rule.initially_open)
        planned, members = np.unique(groups[opened]), group_members(groups)
        oversize = planned[group_areas(groups, self.problem.area)[planned] > self.rule.eased_limit]
        found = {cover for at in oversize for cover in self._covers_within(members[at][1])}
        return self.add_covers(sorted(found))
