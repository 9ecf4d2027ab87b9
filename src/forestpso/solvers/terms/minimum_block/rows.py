"""The minimum block as rows: a stand of too small a group is cut only with one from around it."""

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.groups import connected_groups, group_areas, group_members, neighbour_sets
from forestpso.model.terms.group_sizes import GroupSizeRule
from forestpso.solvers.exact.term_rows import ChoiceProgramme, TermRows

FIRST_GROUPS = 3_000
Group = frozenset[int]


class Rows(TermRows):
    def __init__(self, rule: GroupSizeRule, formulation: ChoiceProgramme) -> None:
        super().__init__(rule, formulation)
        self.rule, self.cut = rule, formulation.places("cut", "clearcuts")
        self.around = neighbour_sets(self.problem.stands, self.problem.pairs)
        self._added = set[tuple[int, ...]]()
        self._add_groups(self._small_groups())

    def _border(self, group: Group) -> set[int]:
        return set().union(*(self.around[one] for one in group)) - group

    def _small_groups(self) -> list[Group]:
        """Every undersize stand, and then larger undersize groups while they are few."""
        area, least = self.problem.area.tolist(), self.rule.eased_limit
        groups = latest = [frozenset([at]) for at in range(len(area)) if area[at] < least]
        while latest and len(groups) < FIRST_GROUPS:
            grown = {group | {other} for group in latest for other in self._border(group)}
            small = (group for group in grown if sum(area[one] for one in group) < least)
            latest = sorted(small, key=sorted)
            groups = groups + latest[: FIRST_GROUPS - len(groups)]
        return groups

    def _add_groups(self, groups: list[Group]) -> bool:
        """A row for each stand and its group's border, in each period in which it could be cut."""
        needs = ((one, *sorted(self._border(group))) for group in groups for one in sorted(group))
        if new := [need for need in dict.fromkeys(needs) if need not in self._added]:
            self._added.update(new)
            periods, can_cut = np.arange(self.rule.config.spatial_periods), self.cut.possible
            signs = np.array([-1.0 if at else 1.0 for need in new for at in range(len(need))])
            row = (np.cumsum(signs > 0) - 1)[:, None] * len(periods) + periods
            column = np.concatenate(new)[:, None] * self.problem.periods + periods
            kept, shape = can_cut[column], (len(new) * len(periods), len(can_cut))
            entries = np.broadcast_to(signs[:, None], kept.shape)[kept], (row[kept], column[kept])
            rows = csr_array(entries, shape)[np.flatnonzero(kept[signs > 0])]
            self.programme.add_rows("block", self.cut.parts(rows), -np.inf, 0)
        return bool(new)

    def make_exact_at(self, plan: ChoiceList) -> bool:
        blocks = connected_groups(self.problem.pairs, self.rule.on_map(plan.clearcuts.toarray().T))
        small = np.flatnonzero(group_areas(blocks, self.problem.area) < self.rule.eased_limit)
        members = group_members(blocks) if len(small) else []
        return self._add_groups([frozenset(members[block][1].tolist()) for block in small])
