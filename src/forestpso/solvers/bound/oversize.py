"""Ruling out choices that alone give more in a period than any feasible plan can hold."""

import numpy as np

from forestpso.model.forest import Array
from forestpso.model.rows import PEAK, Row
from forestpso.model.rules import TOLERANCE
from forestpso.solvers.bound.best_choices import FromList
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer, Solution
from forestpso.solvers.stopping import Stop

PROBING_PRECISION = 1e-3
MOST_PROBES = 8


def _greatest_mean(
    pricer: Pricer, best: FromList, rows: PricedRows, wanted: range, stop: Stop
) -> Array:
    """For each choice, a bound on the mean of these accounts in any plan that holds it."""
    accounts, scales, choices = pricer.problem.rows.accounts, pricer.scales, best.choices
    unit, gain = scales.of_accounts(accounts)[wanted[0]], np.zeros(accounts.count)
    gain[wanted] = 1 / unit
    most = pricer.maximise(rows, stop, PROBING_PRECISION, gain)
    priced = best.priced(pricer.prices(rows, most.duals, gain), valued=False) / scales.value
    best_of_stand = np.maximum.reduceat(priced, choices.first_choice[:-1])
    return (most.bound - best_of_stand[choices.stand] + priced) * unit / len(wanted)


def _caps_a_period(row: Row) -> bool:
    """Not against the period before: each of those would need a probe of its own."""
    firm = row.side != PEAK and not np.isfinite(row.penalty)
    return firm and row.sign > 0 and len(row.accounts) == 1 and not row.is_chained


def drop_oversize_choices(
    pricer: Pricer, best: FromList, rows: PricedRows, solution: Solution, stop: Stop
) -> bool:
    """Marks them in `best.usable`, and returns whether there were any."""
    usable, by_account = best.usable.copy(), best.outputs.tocsc()
    means: dict[range, Array] = {}
    for row in filter(_caps_a_period, pricer.problem.rows.rows):
        entries = slice(*by_account.indptr[row.accounts[0] : row.accounts[0] + 2])
        choices, amounts = by_account.indices[entries], by_account.data[entries]
        if (amounts < 0).any() or not (amounts > row.limit(solution.totals)).any():
            continue
        most: Array | float = row.constant
        if row.reference:
            if row.reference not in means:
                if len(means) == MOST_PROBES:
                    continue
                means[row.reference] = _greatest_mean(pricer, best, rows, row.reference, stop)
            most = row.multiple * means[row.reference][choices]
        usable[choices[amounts > most + 2 * TOLERANCE * np.abs(most)]] = False
    if usable.all() or not np.add.reduceat(usable, best.choices.first_choice[:-1]).all():
        return False
    best.usable = usable
    return True
