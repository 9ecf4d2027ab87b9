"""What a comparison of methods shows, in a few sentences."""

from math import ceil

from forestpso.base.errors import counted
from forestpso.base.statement import and_list
from forestpso.experiments.comparison import MethodComparison
from forestpso.experiments.ranking import POWER, PairedTest

MOST_RUNS = 1_000


def _runs_to_settle(pair: PairedTest, comparison: MethodComparison) -> str:
    names = f"{pair.method} and {pair.rival}"
    if not pair.wins and not pair.losses:
        return f"{names} tied in every run, so more runs may well not tell them apart."
    if comparison.by_run.blocks < 2:
        return f"One run cannot say how many it would take to tell {names} apart."
    blocks = comparison.by_run.blocks_to_settle(pair)
    runs = None if blocks is None else ceil(blocks / comparison.forests)
    if runs is None or runs > MOST_RUNS:
        return f"{names} are so close that {MOST_RUNS:,} runs would probably not tell them apart."
    each = " on each problem" * (len(comparison.results) > 1)
    return (
        f"If the difference between {names} is as it seems, about {runs:,} runs of each{each} "
        f"would show it, {POWER:.0%} of the time."
    )


def conclusion(comparison: MethodComparison) -> list[str]:
    """The method that ranks first, against each other one; then what would settle the rest."""
    ranking, problems = comparison.by_run, len(comparison.results)
    (leader, best), *others = ranking.mean_ranks.items()
    if all(result.problem.best is None for result in comparison.results):
        return ["No method found a plan, so none is shown to be better."]
    pairs = [pair for pair in ranking.pairs if pair.method == leader]
    beaten = [pair.rival for pair in pairs if pair.better == leader]
    ahead = [pair.rival for pair in pairs if pair.better == pair.rival]
    unsettled = [pair for pair in pairs if pair.better is None]
    verdicts = [
        f"{words} {and_list(rivals, link)}"
        for words, rivals, link in (
            ("is shown to be better than", beaten, "and"),
            ("is shown by the sizes of the differences to be worse than", ahead, "and"),
            ("is not shown to be better than", [pair.rival for pair in unsettled], "or"),
        )
        if rivals
    ] or ["there are too many methods to test in pairs"]
    place = "shares the first rank" if others[0][1] == best else "ranks first"
    verdict = (
        f"On {'this problem' if problems == 1 else f'these {problems} problems'}, over "
        f"{counted(ranking.blocks, 'paired run')}, {leader} {place}"
        f"{', and' if beaten else ', but'} {', but '.join(verdicts)}."
    )
    return [verdict, *(_runs_to_settle(pair, comparison) for pair in unsettled)]
