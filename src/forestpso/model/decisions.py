"""Comparing choices with decisions, which may leave parts to the solver."""

import numpy as np

from forestpso.model.forest import ANY, NO_HARVEST, NO_ROTATION, Array, Decisions, Forest, Growth


def any_regime_of(classes: Array) -> Array:
    """In place of a curve."""
    return ANY - 1 - classes


def is_partial(decisions: Decisions) -> Array:
    return ((decisions.option <= ANY) | (decisions.period == ANY)).any(axis=1)


def widened(decisions: Decisions, width: int) -> Decisions:
    """A row that ends in ANY goes on so."""
    last = decisions.period[:, -1:] == ANY
    more = np.zeros((1, width - decisions.option.shape[1]), np.int64)
    return Decisions(
        decisions.stand,
        np.hstack([decisions.option, more + np.where(last, ANY, NO_ROTATION)]),
        np.hstack([decisions.period, more + np.where(last, ANY, NO_HARVEST)]),
    )


def follows(
    forest: Forest, decisions: Decisions, row: Array, number: Array, option: Array, period: Array
) -> Array:
    """Whether each rotation, which is its path's `number`th from 0, is as that row has decided."""
    number = np.minimum(number, decisions.option.shape[1] - 1)
    wanted, when = decisions.option[row, number], decisions.period[row, number]
    is_right = (wanted == option) | (wanted == ANY)
    if isinstance(forest.management, Growth):
        is_right |= wanted == any_regime_of(forest.management.yields.curve_class[option])
    still_due = np.cumsum(decisions.period[:, ::-1] > 0, axis=1)[:, ::-1][row, number] > 0
    return is_right & np.where(when == ANY, (period != NO_HARVEST) | ~still_due, when == period)


def departs(forest: Forest, choices: Decisions, decisions: Decisions) -> Array:
    """For each choice: whether its stand has a decision, which it does not follow."""
    row = np.full(len(forest.stands), -1)
    row[decisions.stand] = np.arange(len(decisions.stand))
    at, number = np.nonzero((choices.option != NO_ROTATION) & (row[choices.stand] >= 0)[:, None])
    own = choices.option[at, number], choices.period[at, number]
    strays = ~follows(forest, decisions, row[choices.stand[at]], number, *own)
    return np.bincount(at[strays], minlength=len(choices.stand)) > 0


def outside_window(forest: Forest, stand: Array, first_clearcut: Array) -> tuple[Array, Array]:
    """Whether each is before its stand's earliest period, and whether it misses the latest."""
    if forest.window is None:
        return np.zeros(len(stand), bool), np.zeros(len(stand), bool)
    (earliest, latest), is_cut = forest.window[stand].T, first_clearcut != NO_HARVEST
    return is_cut & (first_clearcut < earliest), (latest > 0) & (
        ~is_cut | (first_clearcut > latest)
    )
