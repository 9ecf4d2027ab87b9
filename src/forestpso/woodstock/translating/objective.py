"""The objective of OPTIMIZE: one quantity to maximise, or else a net present value."""

from contextlib import suppress

from forestpso.woodstock.faults import Fault, Remarks
from forestpso.woodstock.reading.optimize import NO_OBJECTIVE, Objective
from forestpso.woodstock.translating.prices import state_npv
from forestpso.woodstock.translating.quantities import Quantities


def _state(objective: Objective, quantities: Quantities) -> None:
    line, terms, statement = objective.line, objective.terms, quantities.statement
    is_money = bool(terms) and all(term.actions and term.period is None for term in terms)
    quantity = None
    with suppress(*[Fault] * is_money):
        quantity = quantities.measure(terms, line)
    if quantity and quantity.is_steady:
        keys = quantities.keys(quantity, objective.name)
        name = keys["column"]
        if len(keys) > 1:
            name = statement.add_limit(objective.name, keys, "This only measures the objective.")
        statement.objective = {"maximize": name}
    elif is_money:
        state_npv(terms, line, quantities.rows, statement)
    else:
        raise Fault(line, "a discounted value of what stands cannot be stated")
    statement.comments["objective"] = [line.typed]


def state_objective(quantities: Quantities, remarks: Remarks) -> Objective | None:
    """The model's objective, if it has one and that was stated."""
    quantities.statement.comments["objective"] = ["No objective of the model is in force."]
    if objective := quantities.model.optimization.objective:
        with remarks.omitting(NO_OBJECTIVE):
            _state(objective, quantities)
            return objective
    return None
