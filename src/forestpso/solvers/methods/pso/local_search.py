"""Local search inside the swarm: a short run of annealing from a particle's position."""

import numpy as np

from forestpso.config.methods import PsoSettings
from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.bound.relaxation import Relaxation
from forestpso.solvers.engine.context import SolveContext
from forestpso.solvers.methods.annealing.cooling import Cooling
from forestpso.solvers.methods.annealing.priced_problem import price_choices
from forestpso.solvers.methods.annealing.run import AnnealingRun


class LocalSearch:
    """It knows nothing of the relaxation: its prices start at 0, and carry on from run to run."""

    def __init__(
        self, problem: Problem, choices: ChoiceList, settings: PsoSettings, context: SolveContext
    ) -> None:
        priced = price_choices(problem, choices, Relaxation(None, np.zeros(len(problem.rows))))
        self.run, self.stop = AnnealingRun(priced, context.seed, 4), context.stop
        self.cooling = Cooling()
        self.trials, self.first_phase = settings.local_search, 1 - settings.local_search_heat

    def improve(self, plan: Array, most_trials: int) -> int:
        """Put the best plan of the run in the place of this one; returns the trials made."""
        if not self.run.go_on_from(plan):
            return 0
        trials = self.run.cool(
            self.cooling, self.first_phase, min(self.trials, most_trials), self.stop
        )
        plan[:] = self.run.state.best
        return trials
