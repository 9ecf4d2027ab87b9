"""How long a swarm runs: its generations, or the budget of evaluations, whichever is less."""

from typing import NamedTuple

from forestpso.config.methods import PsoSettings

ENDLESS = 10**18


class Length(NamedTuple):
    generations: int
    budget: int | None
    population: int

    @property
    def evaluations(self) -> int:
        """Of a swarm that scores one plan in each move."""
        return min(self.population * (self.generations + 1), self.budget or ENDLESS)

    def warnings(self, spent: int, generations: int | None = None) -> list[str]:
        """Equal effort is what a budget is for, so a run that stays under it must say why."""
        ended = (
            spent == self.evaluations if generations is None else generations == self.generations
        )
        if not (ended and self.budget and spent + self.population <= self.budget):
            return []
        return [
            f"pso.generations ended the search at {spent:,} of {self.budget:,} evaluations; "
            "--set pso.generations=null leaves the length to the budget"
        ]


def swarm_length(settings: PsoSettings, budget: int | None) -> Length:
    is_open = budget is not None and "generations" not in settings.model_fields_set
    return Length(ENDLESS if is_open else settings.generations, budget, settings.population)
