"""How the engine asks the terms about a plan, without knowing any of them.

A term's `kernel` module has `kernel_data(term, choices, in_units)`, and any of these hooks. Each
takes (data, work, plan, stand, choice), and but for `propose` and `survey` changes nothing.

    allows     whether the stand may take the choice. Built-in methods never break such a term.
    violation  how much the choice would add to the term's violation, which is 0 or over 1e-6.
    cost       how much it would add to the term's cost, in the tables' units.
    blames     whether the stand is part of a violation, so that a repair should start there.
    propose    stages a move that starts from the choice in `work`, and returns its length.
               The module's `moves_per_chain(term)` says how often it is asked.
    survey     told that `work.worth` has changed for the stand's choices.

Hooks are called by address, so the engine is compiled once for every mix of terms.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.kernels.jit import as_index, callback, inlined
from forestpso.solvers.kernels.pinned import Pinned
from forestpso.solvers.kernels.rng import new_rng

MOST_LINKS = 32
NOTES = np.dtype(
    [
        ("first_visit", np.int64),  # the number of the flood fill that began the present series
        ("visit", np.int64),
        ("allowance", np.float64),  # a move that loses more `worth` than this is not worth staging
        ("violation_price", np.float64),
    ]
)


class StandMap(Pinned):
    first_choice: Array
    stand: Array
    """By choice."""
    unassigned: int
    """One choice past the last, which cuts nothing: it holds a stand's place during a move."""
    first_neighbour: Array
    neighbour: Array
    area: Array


class Hooks(Pinned):
    """For each term that has the hook: the addresses of its function and of its data."""

    allows: Array
    violation: Array
    cost: Array
    blames: Array
    propose: Array
    survey: Array
    moves_per_chain: Array
    """By row of `propose`: how often its moves are tried."""
    kept_alive: list[Pinned]


class Workspace(Pinned):
    """Room for one thread to work in."""

    map: StandMap
    hooks: Hooks
    rng: Array
    notes: Array
    """One record of NOTES."""
    queue: Array
    visit: Array
    """By stand: the last flood fill that reached it."""
    held: Array
    left: Array
    entered: Array
    """A move gives up the choices `left` for these. Any that are unassigned come last, and stand
    for the best choice that fits."""
    worth: Array
    """By choice: its value at the search's prices, when its stand was last looked at."""
    best_by_period: Array
    """[stand, period], and a column more: for `survey` to fill."""


def stand_map(problem: Problem, choices: ChoiceList) -> StandMap:
    links = problem.neighbours
    return StandMap(
        first_choice=choices.first_choice.astype(np.uint32),
        stand=choices.stand.astype(np.uint32),
        unassigned=as_index(choices.size),
        first_neighbour=links.indptr.astype(np.uint32),
        neighbour=links.indices.astype(np.uint32),
        area=problem.area.astype(float),
    )


def new_workspace(stands: StandMap, hooks: Hooks, periods: int, *seeds: int) -> Workspace:
    count, surveys = len(stands.area), len(hooks.survey) > 0
    return Workspace(
        map=stands,
        hooks=hooks,
        rng=new_rng(*seeds),
        notes=np.zeros(4, NOTES),  # whole cache lines, so that threads do not share one
        queue=np.zeros(count, np.uint32),
        visit=np.zeros(count, np.int64),
        held=np.zeros(count, np.uint32),
        left=np.zeros(MOST_LINKS, np.uint32),
        entered=np.zeros(MOST_LINKS, np.uint32),
        worth=np.full((stands.unassigned + 1) * surveys, -np.inf, np.float32),
        best_by_period=np.full((count * surveys, periods + 1), stands.unassigned, np.uint32),
    )


def make_hooks(
    problem: Problem,
    choices: ChoiceList,
    stands: StandMap,
    in_units: Callable[[Array], Array],
    wanted: tuple[str, ...],
) -> Hooks:
    """Only the hooks that are `wanted` are compiled. Beside `allows`, no `violation` is needed."""

    def packed(found: dict[str, list[Any]], shares: list[float], data: list[Pinned]) -> Hooks:
        tables = (np.array(rows, np.int64).reshape(-1, 2) for rows in found.values())
        return Hooks(*tables, np.array(shares, float), data)  # type: ignore[call-arg,arg-type]

    found: dict[str, list[Any]] = {name: [] for name in list(Hooks.__annotations__)[:-2]}
    work, shares, data = new_workspace(stands, packed(found, [], []), 0, 0).kind, [], []
    for term in problem.terms:
        module = vars(import_module(f"forestpso.solvers.terms.{term.name}.kernel"))
        data.append(own := module["kernel_data"](term, choices, in_units))
        signature = types.float64(own.kind, work, types.CPointer(types.uint32), *[types.uint32] * 2)
        names = module.keys() & wanted
        for name in names - ({"violation"} if "allows" in names else set()):
            found[name].append((callback(module[name], signature).address, own.address))
        shares += [module["moves_per_chain"](term)] if "propose" in names else []
    return packed(found, shares, data)


@intrinsic
def _call(_: Any, function: Any, data: Any, work: Any, plan: Any, stand: Any, choice: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = [
            builder.inttoptr(arguments[1], arguments[2].type),
            arguments[2],
            context.make_array(plan)(context, builder, arguments[3]).data,
            *arguments[4:],
        ]
        kind = ir.FunctionType(ir.DoubleType(), [value.type for value in given])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), given)

    return types.float64(function, data, work, plan, types.uint32, types.uint32), emit


@inlined
def ask(hook: Array, number: int, work: Workspace, plan: Array, stand: int, choice: int) -> float:
    return _call(hook[number, 0], hook[number, 1], work, plan, stand, choice)


@inlined
def ask_all(hook: Array, work: Workspace, plan: Array, stand: int, choice: int) -> float:
    """The sum of the terms' answers."""
    total = 0.0
    for number in range(len(hook)):
        total += _call(hook[number, 0], hook[number, 1], work, plan, stand, choice)
    return total


@inlined
def fits(work: Workspace, plan: Array, stand: int, choice: int) -> bool:
    return ask_all(work.hooks.allows, work, plan, stand, choice) == len(work.hooks.allows)
