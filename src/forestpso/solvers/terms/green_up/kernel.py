"""The hooks of green-up."""

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.terms.openings import GreenUp
from forestpso.solvers.engine.hooks import Workspace
from forestpso.solvers.kernels.lanes import bit_count
from forestpso.solvers.kernels.pinned import Pinned
from forestpso.solvers.terms.marks import Marks, marked_around, open_marks
from forestpso.solvers.terms.pushes import moves_per_chain, propose  # noqa: F401


class GreenUpData(Pinned):
    marks: Marks
    periods_open: int


def kernel_data(term: GreenUp, choices: ChoiceList, _: object) -> GreenUpData:
    return GreenUpData(open_marks(term, choices), min(term.periods_open, 10_000))


def allows(rule: GreenUpData, work: Workspace, plan: Array, stand: int, choice: int) -> bool:
    for word in range(rule.marks.bits.shape[1]):
        own = rule.marks.bits[choice, word]
        if own and own & marked_around(rule.marks, work, plan, stand, word):
            return False
    return True


def violation(rule: GreenUpData, work: Workspace, plan: Array, stand: int, choice: int) -> float:
    """Two neighbours that are cut in one period count as 1."""
    stands, bits, clashes = work.map, rule.marks.bits, 0
    for word in range(bits.shape[1]):
        before, after = bits[plan[stand], word], bits[choice, word]
        theirs = rule.marks.initial_around[stand, word]
        clashes += bit_count(after & theirs) - bit_count(before & theirs)
        for at in range(stands.first_neighbour[stand], stands.first_neighbour[stand + 1]):
            theirs = bits[plan[stands.neighbour[at]], word]
            clashes += bit_count(after & theirs) - bit_count(before & theirs)
    return clashes / rule.periods_open
