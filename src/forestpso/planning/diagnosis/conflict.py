"""A smallest set of rules that no plan can meet together."""

from dataclasses import dataclass, field
from itertools import combinations

from forestpso.base.errors import listing
from forestpso.planning.case import Case
from forestpso.planning.diagnosis.clashes import clashing_neighbours
from forestpso.planning.diagnosis.oracle import Demand, Oracle
from forestpso.planning.diagnosis.relief import Relief, relief
from forestpso.solvers.engine.stopping import Stop

MOST_RULES_TO_COMBINE = 8
PROOF_SHARE = 0.3
MOST_NEIGHBOURS = 20


@dataclass(frozen=True)
class RuleInConflict:
    rule: str
    periods: list[int]
    zones: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        zones = f" in zone {listing([zone or '(blank)' for zone in self.zones])}" * bool(self.zones)
        return self.rule + zones + f" in period {listing(self.periods, 30)}" * bool(self.periods)


@dataclass(frozen=True)
class Conflict:
    """The conflict itself is always proven."""

    rules: list[RuleInConflict]
    reliefs: list[Relief]
    others_remain: bool
    """True if the reliefs clear this conflict only, since no one move clears them all."""
    smallest: bool
    """False if time ran out, so that a smaller set or a smaller move may exist."""
    message: str
    neighbours: list[list[str]] = field(default_factory=list)
    """Stands that the other rules leave open together, against the rule on openings."""


def _irreducible(oracle: Oracle, groups: list[list[Demand]]) -> list[Demand]:
    """Drop groups, many at a time and then singly, while what is left still conflicts."""
    size = max(len(groups) // 2, 1)
    while True:
        for at in reversed(range(0, len(groups), size)):
            rest = groups[:at] + groups[at + size :]
            if rest and oracle.conflicts([demand for group in rest for demand in group]):
                groups = rest
        if size == 1:
            return [demand for group in groups for demand in group]
        size //= 2


def _fewest_rules(oracle: Oracle) -> list[Demand]:
    by_rule: dict[str, list[Demand]] = {}
    for demand in oracle.demands:
        by_rule.setdefault(demand.rule, []).append(demand)
    found = _irreducible(oracle, list(by_rule.values()))
    if len(by_rule) <= MOST_RULES_TO_COMBINE:
        for size in range(1, len({demand.rule for demand in found})):
            for groups in combinations(by_rule.values(), size):
                if oracle.conflicts(demands := [demand for group in groups for demand in group]):
                    return demands
    return found


def _fewest_zones(oracle: Oracle, demands: list[Demand]) -> list[Demand]:
    by_zone: dict[tuple[str, str | None], list[Demand]] = {}
    for demand in demands:
        by_zone.setdefault((demand.rule, demand.zone), []).append(demand)
    zoned = any(demand.zone is not None for demand in demands)
    return _irreducible(oracle, list(by_zone.values())) if zoned else demands


def _fewest_periods(oracle: Oracle, demands: list[Demand]) -> list[Demand]:
    for period in sorted({demand.period for demand in demands if demand.period}):
        if oracle.conflicts(alone := [d for d in demands if d.period in (period, None)]):
            return alone
    return _irreducible(oracle, [[demand] for demand in demands])


def _message(
    rules: list[RuleInConflict],
    neighbours: list[list[str]],
    reliefs: list[Relief],
    partial: bool,
    smallest: bool,
) -> str:
    lines = [f"No plan can meet {'these rules together' if len(rules) > 1 else 'this rule'}:"]
    lines += [f"  {rule}" for rule in rules]
    if neighbours:
        groups = "; ".join(" and ".join(group) for group in neighbours[:MOST_NEIGHBOURS])
        more = f"; and {len(neighbours) - MOST_NEIGHBOURS:,} more" * (
            len(neighbours) > MOST_NEIGHBOURS
        )
        lines.append(
            f"In the plan that comes nearest, these neighbours are open together: {groups}{more}"
        )
    if reliefs:
        lines.append(
            "Any one of these changes clears this conflict, though others remain:"
            if partial
            else "Any one of these changes admits a plan:"
        )
        lines += [f"  {found.message}" for found in reliefs]
    if not smallest:
        lines.append("Time ran out, so fewer rules or a smaller change may do.")
    return "\n".join(lines)


def diagnose(case: Case, stop: Stop, proven: bool = False) -> Conflict | None:
    """None unless the case is, or can now be, proven to have no plan. `stop` needs a limit."""
    oracle = Oracle(case, stop)
    if not proven and not oracle.ask(oracle.problem(oracle.demands), PROOF_SHARE).infeasible:
        return None
    oracle.stop = stop.within(stop.remaining / 2)
    demands = _fewest_periods(oracle, _fewest_zones(oracle, _fewest_rules(oracle)))
    oracle.stop = stop
    rules = []
    for rule in dict.fromkeys(demand.rule for demand in demands):
        own = [demand for demand in demands if demand.rule == rule]
        zones = dict.fromkeys(demand.zone for demand in own if demand.zone is not None)
        rules.append(RuleInConflict(rule, sorted({d.period for d in own if d.period}), list(zones)))
    neighbours = clashing_neighbours(oracle, demands)

    def reliefs_under(scope: list[Demand]) -> list[Relief]:
        found = (relief(oracle, scope, rule.rule, demands) for rule in rules)
        return [one for one in found if one]

    reliefs = reliefs_under(oracle.demands)
    partial = not reliefs
    reliefs = reliefs or reliefs_under(demands)
    smallest = not oracle.undecided
    message = _message(rules, neighbours, reliefs, partial, smallest)
    return Conflict(rules, reliefs, partial, smallest, message, neighbours)
