"""Ruling out choices that alone give more in a period than any feasible plan can hold."""

from typing import cast

import numpy as np

from forestpso.model.forest import Array
from forestpso.model.rows import Row
from forestpso.model.rules import TOLERANCE
from forestpso.solvers.bound.best_choices import FromList, FromNetwork
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer, Solution
from forestpso.solvers.bound.rows_optimum import rows_optimum
from forestpso.solvers.engine.stopping import Stop

PROBING_PRECISION = 1e-3
MOST_PROBES = 8


def _caps_a_period(row: Row) -> bool:
    """Not against the period before: each of those would need a probe of its own."""
    firm = not row.is_definition and not np.isfinite(row.penalty)
    return firm and row.sign > 0 and len(row.accounts) == 1 and not row.is_chained


class _Probes:
    """The greatest mean that some accounts can have in any plan."""

    def __init__(self, pricer: Pricer, rows: PricedRows, stop: Stop) -> None:
        self.pricer, self.rows, self.stop = pricer, rows, stop
        self.known: dict[range, Array | float] = {}
        self.removing_rules: set[str] = set()

    def _greatest_mean(self, wanted: range) -> Array | float:
        """Over a list, it is for each choice: in any plan that holds that choice."""
        pricer, best, accounts = self.pricer, self.pricer.best, self.pricer.problem.rows.accounts
        unit, gain = pricer.scales.of_accounts(accounts)[wanted[0]], np.zeros(accounts.count)
        gain[wanted] = 1 / unit
        probe = rows_optimum(pricer, self.rows, self.stop, PROBING_PRECISION, gain)
        most, duals = cast(Array | float, probe.bound), probe.duals
        if isinstance(best, FromList):
            prices = pricer.prices(self.rows, duals, gain)
            priced = best.priced(prices, valued=False) / pricer.scales.value
            best_of_stand = np.maximum.reduceat(priced, best.choices.first_choice[:-1])
            most = most - best_of_stand[best.choices.stand] + priced
        return most * unit / len(wanted)

    def cap(self, row: Row, choices: Array | None = None) -> Array | float:
        """The most that the row's account can hold, eased by the rules' tolerance."""
        most: Array | float = row.constant
        if row.reference:
            if row.reference not in self.known and len(self.known) < MOST_PROBES:
                self.known[row.reference] = self._greatest_mean(row.reference)
            mean = self.known.get(row.reference, np.inf)
            most = row.multiple * (mean[choices] if isinstance(mean, np.ndarray) else mean)
        return most + 2 * TOLERANCE * np.abs(most)


def _drop_from_list(
    best: FromList, capping: list[Row], probes: _Probes, totals: Array
) -> FromList | None:
    usable, by_account = best.usable.copy(), best.outputs.tocsc()
    for row in capping:
        entries = slice(*by_account.indptr[row.accounts[0] : row.accounts[0] + 2])
        choices, amounts = by_account.indices[entries], by_account.data[entries]
        if (amounts >= 0).all() and (amounts > row.limit(totals)).any():
            usable[oversize := choices[amounts > probes.cap(row, choices)]] = False
            probes.removing_rules |= {row.rule} if len(oversize) else set()
    if usable.all() or not np.add.reduceat(usable, best.choices.first_choice[:-1]).all():
        return None
    return FromList(probes.pricer.problem, best.choices, usable)


def _drop_from_network(
    best: FromNetwork, capping: list[Row], probes: _Probes, totals: Array
) -> FromNetwork | None:
    """Only rows over the whole forest, so that a stand's area alone decides."""
    network, accounts = best.network, best.network.accounts
    by_account, largest = network.arcs.outputs.tocsc(), np.full(len(network.tail), np.inf)
    whole_forest = np.append(~accounts.zone.any(axis=0), True)[accounts.quantity_of]
    for row in (row for row in capping if whole_forest[row.accounts[0]]):
        entries = slice(*by_account.indptr[row.accounts[0] : row.accounts[0] + 2])
        arcs, amounts = by_account.indices[entries], by_account.data[entries]
        if (amounts >= 0).all() and (amounts * network.scale.max() > row.limit(totals)).any():
            arcs, amounts = arcs[amounts > 0], amounts[amounts > 0]
            largest[arcs] = np.minimum(largest[arcs], fits := probes.cap(row) / amounts)
            probes.removing_rules |= {row.rule} if (fits < network.scale.max()).any() else set()
    if largest.min() >= network.scale.max():
        return None
    fewer = FromNetwork(probes.pricer.problem, largest)
    values = fewer.finder.find(fewer.stands, np.zeros(accounts.count))[0]
    return fewer if np.isfinite(values).all() else None


def without_oversize_choices(
    pricer: Pricer, rows: PricedRows, solution: Solution, stop: Stop
) -> tuple[Pricer, list[str]] | None:
    """With the rules that rule them out. None if there are no such choices."""
    best, probes = pricer.best, _Probes(pricer, rows, stop)
    capping = list(filter(_caps_a_period, pricer.problem.rows.rows))
    fewer: FromList | FromNetwork | None
    if isinstance(best, FromList):
        fewer = _drop_from_list(best, capping, probes, solution.totals)
    else:
        fewer = _drop_from_network(best, capping, probes, solution.totals)
    if fewer is None:
        return None
    return Pricer(pricer.problem, pricer.scales, fewer), sorted(probes.removing_rules)
