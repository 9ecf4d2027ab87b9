"""Each stand's best choice at given prices: read off a complete list, or found on the network."""

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.model.ragged import group_argmax
from forestpso.solvers.terms.covers import opening_costs


class FromList:
    """Each stand is a group of its own."""

    def __init__(self, problem: Problem, choices: ChoiceList, usable: Array | None = None) -> None:
        self.choices = choices
        self.usable = np.ones(choices.size, bool) if usable is None else usable
        self.outputs = problem.rows.accounts.of_forest(choices.outputs, choices.stand)
        self.group = self.stands = np.arange(problem.stands)
        self.weight = np.ones(problem.stands)

    def priced(self, prices: Array, valued: bool) -> Array:
        priced = self.choices.value * valued - self.outputs @ prices
        priced[~self.usable] = -np.inf
        return priced

    def at(self, prices: Array, valued: bool) -> tuple[float, ChoiceList]:
        """The sum of the best priced values, and the choices of `stands` that have them."""
        priced = self.priced(prices, valued)
        best = group_argmax(priced, self.choices.first_choice)
        return float(priced[best].sum()), self.choices.take(best)

    def total_at(self, prices: Array, opening_prices: Array) -> float:
        priced = self.priced(prices, valued=True) - opening_costs(self.choices, opening_prices)
        return float(np.maximum.reduceat(priced, self.choices.first_choice[:-1]).sum())


class FromNetwork:
    """The stands of a group take the same paths, whatever the prices on the accounts.

    `group` is by stand, `stands` has one of each group, and `weight` is each group's size in that
    stand's.
    """

    def __init__(self, problem: Problem, largest_scale: Array | None = None) -> None:
        from forestpso.solvers.paths.finder import PathFinder  # it loads numba

        self.network = network = problem.network
        self.largest_scale = largest_scale
        self.finder = PathFinder(network, largest_scale)
        likeness = np.column_stack([self.finder.tables.family, network.root, network.uncuttable])
        _, first, group = np.unique(likeness, axis=0, return_index=True, return_inverse=True)
        self.stands = np.sort(first)
        self.group = np.searchsorted(self.stands, first[group])
        self.weight = np.bincount(self.group, network.scale) / network.scale[self.stands]

    def at(self, prices: Array, valued: bool) -> tuple[float, ChoiceList]:
        values, paths = self.finder.find(self.stands, prices, valued=valued)
        return float(values @ self.weight), self.network.choices(self.stands, paths[:, 0])

    def total_at(self, prices: Array, opening_prices: Array) -> float:
        stands = np.arange(self.network.stands)
        return float(self.finder.find(stands, prices, opening_prices)[0].sum())


BestChoices = FromList | FromNetwork


def best_choices(problem: Problem) -> BestChoices:
    lists = problem.lists
    return FromList(problem, lists.all_paths) if lists.is_complete else FromNetwork(problem)
