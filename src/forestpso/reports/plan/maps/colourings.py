"""Ways to colour the stands. A colour means the same in every plan of a page."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from forestpso.readers.tables.names import naturally_sorted
from forestpso.reports.periods import Timeline
from forestpso.reports.render.style import NEUTRAL, PALETTE, colour_ramp
from forestpso.results.solve_view import SolveView

MOST_PERIOD_CLASSES = 20
ORDINALS = ("First", "Second", "Third", "Fourth", "Fifth")
Cuts = list[list[list[int]]]
"""By plan and stand, the steps of the timeline in which it is clearcut."""


@dataclass(frozen=True)
class Colouring:
    name: str
    title: str
    labels: list[str]
    colours: list[str]
    classes: list[list[int]]
    """By plan, each stand's place in the legend."""


def _by_harvest_period(timeline: Timeline, cuts: Cuts, number: int, most: int) -> Colouring:
    """By each stand's first clearcut (0), its second, and so on."""
    count = len(timeline)
    span = -(-count // MOST_PERIOD_CLASSES)
    labels = [timeline.text(at, min(at + span - 1, count)) for at in range(1, count + 1, span)]
    classes = [
        [(own[number] - 1) // span if own[number:] else len(labels) for own in plan]
        for plan in cuts
    ]
    title = f"{ORDINALS[number]} harvest" if most > 1 else "Harvest"
    return Colouring(
        f"period-{number + 1}" if number else "period",
        f"{title} {timeline.noun}",
        [*labels, "none"],
        [*colour_ramp(len(labels)), NEUTRAL],
        classes,
    )


def _by_clearcut_count(cuts: Cuts) -> Colouring:
    counts = sorted({len(own) for plan in cuts for own in plan} - {0})
    classes = [[counts.index(len(own)) if own else len(counts) for own in plan] for plan in cuts]
    labels, colours = [*map(str, counts), "none"], [*colour_ramp(len(counts), 0.85, 0.3), NEUTRAL]
    return Colouring("clearcuts", "Number of clearcuts", labels, colours, classes)


def _by_regime(views: Sequence[SolveView]) -> Colouring:
    column = "prescription" if all(view.config.data.prescriptions for view in views) else "regime"
    names = [view.cells("regime" if view.config.data.yields else "prescription") for view in views]
    counts = Counter(name for plan in names for name in plan)
    commonest = [name for name, _ in counts.most_common(len(PALETTE))]
    labels = naturally_sorted(commonest)
    colours = [PALETTE[commonest.index(label)] for label in labels]
    place = {label: at for at, label in enumerate(labels)}
    classes = [[place.get(name, len(labels)) for name in plan] for plan in names]
    if len(counts) > len(labels):
        labels, colours = [*labels, "other"], [*colours, NEUTRAL]
    has_later = any(any(view.cells("regime_2")) for view in views)
    return Colouring(
        column, "First regime" if has_later else column.title(), labels, colours, classes
    )


def colourings_of(views: Sequence[SolveView], timeline: Timeline) -> list[Colouring]:
    """By first harvest, by regime, and then those for later rotations."""
    cuts = [
        [[steps[period] for period in own] for own in view.clearcuts]
        for view, steps in zip(views, timeline.steps, strict=True)
    ]
    most = min(max((len(own) for plan in cuts for own in plan), default=0), len(ORDINALS))
    first, *later = (_by_harvest_period(timeline, cuts, at, most) for at in range(max(most, 1)))
    return [first, _by_regime(views), *later, *([_by_clearcut_count(cuts)] if later else [])]
