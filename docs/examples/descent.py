"""Descent with restarts. Try it:

forestpso solve configs/paper.yaml --plugin docs/examples/descent.py --method descent
"""

import forestpso


@forestpso.method("descent")
def descent(search: forestpso.Search, tries: int = 20_000) -> None:
    """Keep each random change that helps, and start afresh after `tries` in a row do not."""
    while not search.done:
        plan, failures = search.random_plan(), 0
        while failures < tries and not search.done:
            stand = search.rng.integers(search.stands)
            choice = search.rng.integers(search.choices(stand))
            fitness, violation = plan.trial(stand, choice)
            if (-violation, fitness) > (-plan.violation, plan.fitness):
                plan.change(stand, choice)
                search.offer(plan)
                failures = 0
            else:
                failures += 1
        search.offer(plan)
