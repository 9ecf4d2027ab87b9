"""What a trial costs a method, beside `verify` and beside `anneal` in the same run.

Usage: python scripts/benchmark_interface.py
"""

import forestpso as api

from harness import CASES, PAPER, best_of, generated, print_table

ONE_BY_ONE, IN_ARRAYS, ANNEALED = 50_000, 1_000_000, 20_000_000
seconds = {}


@api.method("timed")
def timed(search):
    search.offer(plan := search.random_plan())
    stands = search.rng.integers(search.stands, size=IN_ARRAYS)
    choices = search.rng.integers(search.choices(stands))
    few = list(zip(stands[:ONE_BY_ONE].tolist(), choices[:ONE_BY_ONE].tolist(), strict=True))
    batches = list(zip(stands.reshape(100, -1), choices.reshape(100, -1), strict=True))

    def try_each(moves):
        for stand, choice in moves:
            plan.trial(stand, choice)

    seconds["loop"] = best_of(3, lambda: try_each(few)) / ONE_BY_ONE
    seconds["arrays"] = best_of(3, lambda: try_each(batches)) / IN_ARRAYS


def row(name, config, overrides=None):
    case = api.load(config, overrides)
    result = api.solve(case, "timed")
    verify = best_of(5, lambda: api.verify(case, result))
    annealed = api.solve(case, "anneal", overrides={"evaluations": ANNEALED}).outcome.history
    anneal = (annealed[-1].seconds - annealed[0].seconds) / annealed[-1].evaluations
    loop, arrays = seconds["loop"], seconds["arrays"]
    times = [f"{verify * 1e3:.1f} ms", f"{loop * 1e6:.2f} µs", f"{verify / loop:,.0f}"]
    return [
        name,
        *times,
        f"{arrays * 1e9:.0f} ns",
        f"{anneal * 1e9:.0f} ns",
        f"{arrays / anneal:.1f}",
    ]


if __name__ == "__main__":
    problems = [
        ("The example forest", PAPER),
        ("1,000 generated stands", generated(1000)),
        ("The same, 150-acre openings", generated(1000), {"constraints.maximum_opening": 150}),
        ("pine-zones", CASES / "pine-zones" / "config.yaml"),
    ]
    print_table(
        ["Problem", "verify", "trial", "Times as fast", "In arrays", "anneal", "Times as long"],
        [row(*problem) for problem in problems if problem[1].exists()],
    )
