"""What is planned for each stand, in words."""

from itertools import groupby

from forestpso.base.statement import and_list
from forestpso.config.horizon import Horizon
from forestpso.reports.periods import calendar_years, period_noun
from forestpso.results.solve_view import NOT_FOREST, RESERVE, Cut, Rotation, SolveView

_UNCUT = {RESERVE: "A reserve, which is never cut.", NOT_FOREST: "Not forest."}


def cut_date(cut: Cut, horizon: Horizon) -> str:
    """Its calendar year, or else its period's years, or else its period."""
    if horizon.start_year is None:
        return str(cut.period)
    if cut.is_clearcut:
        return str(horizon.start_year + horizon.harvest_year(cut.period))
    return str(cut.year or calendar_years(horizon, cut.period))


def cut_dates(view: SolveView, of_clearcuts: bool) -> list[str]:
    horizon = view.config.horizon
    chosen = ([cut for cut in own if cut.is_clearcut == of_clearcuts] for own in view.cuts)
    return [", ".join(dict.fromkeys(cut_date(cut, horizon) for cut in own)) for own in chosen]


def _history(cuts: list[Cut], rotations: list[Rotation], horizon: Horizon) -> list[str]:
    sentences, rotation = [], 0
    noun = f"{period_noun(horizon)} " * (horizon.start_year is None)
    for is_clearcut, alike in groupby(cuts, lambda cut: cut.is_clearcut):
        if not is_clearcut:
            dates = and_list(list(dict.fromkeys(noun + cut_date(cut, horizon) for cut in alike)))
            regime = f" (regime ‘{rotations[rotation].regime}’)" if rotations[rotation:] else ""
            sentences.append(f"Thinned in {dates}{regime}.")
            continue
        for cut in alike:
            rotation += 1
            age = "" if cut.age is None else f" at age {round(cut.age, 1):g}"
            after = (
                f"; regrows as {rotations[rotation].yield_class}" if rotations[rotation:] else ""
            )
            sentences.append(f"Clearcut in {noun}{cut_date(cut, horizon)}{age}{after}.")
    return sentences


def histories(view: SolveView) -> list[str]:
    """A line for each clearcut, and one for the thinnings of each rotation."""
    return [
        "\n".join(_history(cuts, rotations, view.config.horizon))
        or _UNCUT.get(land, "Not cut in this plan.")
        for cuts, rotations, land in zip(view.cuts, view.rotations, view.land, strict=True)
    ]
