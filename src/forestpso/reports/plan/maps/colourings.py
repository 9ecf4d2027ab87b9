"""Ways to colour the stands. A colour means the same in every plan of a page."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from forestpso.readers.tables.names import naturally_sorted
from forestpso.reports.periods import Timeline, span_of_years
from forestpso.reports.plan.focus import Focus
from forestpso.reports.render import style
from forestpso.reports.render.style import NEUTRAL, PALETTE, colour_ramp
from forestpso.reports.wording import zone_name
from forestpso.results.solve_view import NOT_FOREST, RESERVE, SolveView
from forestpso.results.zoning import Zoning

MOST_PERIOD_CLASSES = 20
ORDINALS = ("First", "Second", "Third", "Fourth", "Fifth")
NOT_CUT = "not cut in this plan"
LAND_COLOURS = {RESERVE: style.RESERVE_GREY, NOT_FOREST: style.BARE_WHITE}
_CLEAR_COLOURS = (
    style.VERMILION,
    style.BLUE,
    "#F0E442",
    style.GREEN,
    "#CC79A7",
    "#332288",
    "#7a4a12",
    style.SKY,
    style.ORANGE,
    "#9ad96b",
)
_ZONE_COLOURS = (
    *PALETTE[:6],
    *PALETTE[7:],
    "#b2df8a",
    "#fb9a99",
    "#cab2d6",
    "#8c6d31",
    "#8dd3c7",
    "#808000",
    PALETTE[6],
)
"""Yellow comes last, since it is faint beside grey."""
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
    block_periods: Sequence[int] = ()
    """Those whose blocks are outlined and numbered."""
    is_printed: bool = False


def _with_land(colouring: Colouring, views: Sequence[SolveView]) -> Colouring:
    """Reserves, and land that is not forest, in colours of their own, unless a plan cuts them."""
    kinds = [kind for kind in LAND_COLOURS if any(kind in view.land for view in views)]
    place = {kind: len(colouring.labels) + at for at, kind in enumerate(kinds)}
    classes = [
        [
            own if cleared or thinned else place.get(kind, own)
            for own, kind, cleared, thinned in zip(
                plan, view.land, view.clearcuts, view.thinnings, strict=True
            )
        ]
        for plan, view in zip(colouring.classes, views, strict=True)
    ]
    colours = colouring.colours + [LAND_COLOURS[kind] for kind in kinds]
    return replace(colouring, labels=colouring.labels + kinds, colours=colours, classes=classes)


def _without_unused(colouring: Colouring) -> Colouring:
    used = sorted(set().union(*colouring.classes))
    place = {old: new for new, old in enumerate(used)}
    return replace(
        colouring,
        labels=[colouring.labels[at] for at in used],
        colours=[colouring.colours[at] for at in used],
        classes=[[place[own] for own in plan] for plan in colouring.classes],
    )


def _by_cuts_in(view: SolveView, focus: Focus) -> Colouring:
    """So few periods, or runs of them, that each has a colour of its own."""
    shown, horizon = focus.periods, view.config.horizon
    span = -(-len(shown) // len(_CLEAR_COLOURS))
    labels = [
        f"clearcut in {span_of_years(horizon, shown[at : at + span])}"
        for at in range(0, len(shown), span)
    ]

    def class_of(cleared: list[int], thinned: list[int]) -> int:
        if first := next((period for period in cleared if period in shown), None):
            return (first - shown[0]) // span
        return len(labels) + (
            0 if any(at in shown for at in thinned) else 1 if cleared or thinned else 2
        )

    return Colouring(
        "years",
        f"Cuts in {focus.years}",
        [*labels, "only thinned", "cut in other years", NOT_CUT],
        [*_CLEAR_COLOURS[: len(labels)], style.THINNED_TINT, style.LATER_SAND, NEUTRAL],
        [list(map(class_of, view.clearcuts, view.thinnings))],
        list(shown),
        is_printed=True,
    )


def _by_name(name: str, title: str, names: list[list[str]], palette: Sequence[str]) -> Colouring:
    """The commonest get the colours."""
    counts = Counter(name for plan in names for name in plan)
    commonest = [name for name, _ in counts.most_common(len(palette))]
    labels = naturally_sorted(commonest)
    place = {label: at for at, label in enumerate(labels)}
    colours = [palette[commonest.index(label)] for label in labels]
    classes = [[place.get(name, len(labels)) for name in plan] for plan in names]
    return Colouring(name, title, [*labels, "other"], [*colours, NEUTRAL], classes, is_printed=True)


def _by_zone(zoning: Zoning) -> Colouring:
    names = [list(map(zone_name, zoning.of_stand))]
    return _without_unused(_by_name("zones", f"Zone ({zoning.column})", names, _ZONE_COLOURS))


def by_change(
    views: Sequence[SolveView], changes: Sequence[Mapping[str, str]], kinds: Sequence[str]
) -> Colouring:
    """`changes` has each plan's kind of change by stand. A kind keeps its colour on every page."""
    place = {kind: at for at, kind in enumerate(kinds, 1)}
    classes = [
        [place.get(own.get(stand, ""), 0) for stand in view.stands]
        for view, own in zip(views, changes, strict=True)
    ]
    colours = [NEUTRAL, *_ZONE_COLOURS[: len(kinds)]]
    return _without_unused(
        Colouring("change", "Kind of change", ["unchanged", *kinds], colours, classes)
    )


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
        is_printed=not number,
    )


def _by_clearcut_count(cuts: Cuts) -> Colouring:
    counts = sorted({len(own) for plan in cuts for own in plan} - {0})
    classes = [[counts.index(len(own)) if own else len(counts) for own in plan] for plan in cuts]
    labels, colours = [*map(str, counts), "none"], [*colour_ramp(len(counts), 0.85, 0.3), NEUTRAL]
    return Colouring("clearcuts", "Number of clearcuts", labels, colours, classes)


def _by_regime(views: Sequence[SolveView]) -> Colouring:
    column = "prescription" if all(view.config.data.prescriptions for view in views) else "regime"
    names = [view.cells("regime" if view.config.data.yields else "prescription") for view in views]
    has_later = any(any(view.cells("regime_2")) for view in views)
    return _by_name(column, "First regime" if has_later else column.title(), names, PALETTE)


def colourings_of(
    views: Sequence[SolveView], timeline: Timeline, focus: Focus | None = None
) -> list[Colouring]:
    """A focus is for one plan alone, and its years then come first."""
    cuts = [
        [[steps[period] for period in own] for own in view.clearcuts]
        for view, steps in zip(views, timeline.steps, strict=True)
    ]
    most = min(max((len(own) for plan in cuts for own in plan), default=0), len(ORDINALS))
    first, *later = (_by_harvest_period(timeline, cuts, at, most) for at in range(max(most, 1)))
    later += [_by_clearcut_count(cuts)] if later else []
    found = [_without_unused(_with_land(_by_regime(views), views))]
    found = [_with_land(first, views), *found, *(_with_land(one, views) for one in later)]
    if focus:
        found.insert(0, _without_unused(_with_land(_by_cuts_in(views[0], focus), views)))
    return found + ([_by_zone(focus.zoning)] if focus and focus.zoning else [])
