"""A steady-state genetic algorithm, whose children are mended but not otherwise improved."""

from typing import Annotated

import numpy as np
from pydantic import Field

import forestpso

REPAIR_CANDIDATES = 40


def patch(search: forestpso.Search, size: int) -> np.ndarray:
    """Connected stands around a random one, so that a parent's neighbours stay together."""
    stands = [int(search.rng.integers(search.stands))]
    for stand in stands:
        if len(stands) >= size:
            break
        stands += [other for other in search.neighbors(stand) if other not in stands]
    scattered = search.rng.integers(search.stands, size=max(size - len(stands), 0))
    return np.append(stands[:size], scattered).astype(int)


def random_choices(search: forestpso.Search, stands: np.ndarray) -> np.ndarray:
    return (search.rng.random(len(stands)) * search.choices(stands)).astype(int)


def repair(search: forestpso.Search, child: forestpso.Plan, near: np.ndarray, steps: int) -> None:
    """Each step makes the best of some random changes, half of them where the child is new."""
    for _ in range(steps):
        if child.violation == 0 or search.done:
            return
        draws = search.rng.random((2, REPAIR_CANDIDATES // 2)) * [[len(near)], [search.stands]]
        stands = np.append(near[draws[0].astype(int)], draws[1].astype(int))
        choices = random_choices(search, stands)
        fitness, violation = child.trial(stands, choices)
        merit = fitness - search.stand_value * violation
        merit[violation >= child.violation] = -np.inf
        if merit[at := merit.argmax()] > -np.inf:
            child.change(stands[at], choices[at])


@forestpso.method("genetic", evaluations=3_000_000)
def genetic(
    search: forestpso.Search,
    population: Annotated[int, Field(ge=2, description="Plans")] = 30,
    crossover: Annotated[int, Field(ge=0, description="The most stands from the father")] = 20,
    mutations: Annotated[int, Field(ge=0, description="Stands given a random choice")] = 1,
    repairs: Annotated[int, Field(ge=0, description="The most steps that mend a child")] = 4,
) -> None:
    """A child takes a patch of the map from one parent, and replaces the worst plan."""
    plans = [search.start or search.random_plan()]
    ranks = [(-plans[0].violation, plans[0].fitness)]
    while len(plans) < population and not search.done:
        plans.append(search.random_plan())
        ranks.append((-plans[-1].violation, plans[-1].fitness))
    for plan in plans:
        search.offer(plan)

    while not search.done:
        tournaments = search.rng.integers(population, size=(2, 2)).tolist()
        mother, father = (plans[max(pair, key=ranks.__getitem__)] for pair in tournaments)
        inherited = patch(search, int(search.rng.integers(crossover + 1)))
        mutated = search.rng.integers(search.stands, size=mutations)
        stands = np.append(inherited, mutated)
        choices = np.append(father[inherited], random_choices(search, mutated))
        if not len(new := stands[choices != mother[stands]]):
            new = search.rng.integers(search.stands, size=1)
            stands, choices = new, random_choices(search, new)
        child = mother.copy()
        child.change(stands, choices)
        repair(search, child, new, repairs)

        rank, worst = (-child.violation, child.fitness), ranks.index(min(ranks))
        if rank > ranks[worst] and rank not in ranks:  # twins would soon fill the population
            plans[worst], ranks[worst] = child, rank
            search.offer(child)
