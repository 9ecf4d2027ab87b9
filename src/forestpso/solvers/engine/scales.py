"""The problem's own units, so that no solver depends on the size of prices or areas."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.path_lists import PathLists
from forestpso.model.problem import Problem
from forestpso.model.rows import Accounts, Rows


class Scales(NamedTuple):
    value: float
    """How much of the objective rides on a typical stand's choice."""
    amount: Array
    """By quantity, and then for ending inventory: the most that a typical stand gives at once."""
    total: Array
    """The same, for how much of a sum over all periods rides on its choice."""

    @property
    def volume(self) -> float:
        return float(self.amount[0])

    def of_accounts(self, accounts: Accounts) -> Array:
        return self.amount[accounts.quantity_of]

    def of_rows(self, rows: Rows) -> Array:
        quantity = rows.accounts.quantity_of[rows.first_account]
        is_total = np.array([len(row.accounts) > 1 for row in rows.rows], bool)
        return np.where(is_total, self.total[quantity], self.amount[quantity])


def _typical(values: Array) -> float:
    return float(values[values > 0].mean()) if (values > 0).any() else 0.0


def scales_of(choices: ChoiceList, unseen: Array | float = 0.0) -> Scales:
    """`unseen` is the unit for each quantity of which these choices give none."""
    outputs, periods, starts = choices.outputs, choices.periods, choices.first_choice[:-1]

    def spread(values: Array) -> float:
        return _typical(np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts))

    quantity = np.arange(outputs.shape[1]) // periods
    kinds = quantity[-1] + 1
    largest = np.zeros(len(starts) * kinds)
    stand = np.repeat(choices.stand, np.diff(outputs.indptr))
    np.maximum.at(largest, stand * kinds + outputs.indices // periods, np.abs(outputs.data))
    amounts = [_typical(column) for column in largest.reshape(-1, kinds).T]
    amounts[-1] = amounts[0] or amounts[-1]  # inventory is a volume like any other
    amount = np.array([unit or 1.0 for unit in np.where(amounts, amounts, unseen).tolist()])
    total = [spread(outputs @ (1.0 * (quantity == kind))) for kind in range(kinds)]
    return Scales(spread(choices.value) or 1.0, amount, np.maximum(total, amount))


def _sampled_scales(lists: PathLists) -> Scales:
    """From first rotations, unless it is the later ones that give a quantity or the value."""
    network, outputs = lists.network, lists.network.arcs.outputs
    if network.longest_path <= 2:
        return scales_of(lists.sample_choices)
    largest = np.zeros(len(network.accounts.quantities) + 1)
    np.maximum.at(largest, outputs.indices // network.accounts.periods, np.abs(outputs.data))
    scales = scales_of(lists.sample_choices, largest * network.scale.mean())
    whole_paths = _typical(lists.most_valuable_plan.value - lists.idle_plan.value)
    return scales._replace(value=max(scales.value, whole_paths / network.longest_path))


_TYPICAL: WeakKeyDictionary[PathLists, Scales] = WeakKeyDictionary()


def typical_scales(problem: Problem) -> Scales:
    """The same whichever of the problem's paths a method has listed."""
    if problem.lists not in _TYPICAL:
        _TYPICAL[problem.lists] = _sampled_scales(problem.lists)
    return _TYPICAL[problem.lists]


def scaled_rows(
    rows: Rows, scales: Scales, tolerance: float, at_most: bool = False
) -> tuple[csr_array, Array]:
    """(A, b): A × totals ≤ b, with each row divided by its unit."""
    (matrix, bounds), unit = rows.inequalities(tolerance, at_most), scales.of_rows(rows)
    matrix.data /= np.repeat(unit, np.diff(matrix.indptr))
    return matrix, bounds / unit
