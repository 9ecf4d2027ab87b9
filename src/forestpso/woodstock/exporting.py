"""A plan as the SCHEDULE section of the model that it was imported from."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forestpso.base.errors import Findings, InputError
from forestpso.base.files import unescape_formula
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.model.forest import NO_HARVEST, Decisions, Forest, Growth
from forestpso.model.rotations import thinned_to
from forestpso.readers.tables.table import Layout, read_table
from forestpso.woodstock.tables import ACTION_COLUMNS, ACTIONS_FILE, ACTIONS_FORMAT, MODEL_COLUMNS

_NUMBERS = ("from_age", "to_age", "years_per_age", "age_shift")


class _Action(NamedTuple):
    yield_class: str
    regime: str
    kind: str
    regrowth_class: str
    from_age: float
    to_age: float
    closed_periods: str
    type: str
    action: str
    years_per_age: float
    age_shift: float
    then: str


class _Cut(NamedTuple):
    stand: int
    period: int
    age: float
    key: tuple[str, str, str, str]
    """Its class, regime, kind and regrowth."""


class _Imported(NamedTuple):
    actions: dict[tuple[str, ...], list[_Action]]
    period_length: float | None
    encoding: str | None


class Schedule(NamedTuple):
    content: bytes
    lines: int
    warnings: list[str]


def actions_file(config: Config) -> Path:
    beside = config.data.yields
    if beside is None or not (beside.path.parent / ACTIONS_FILE).is_file():
        where = beside.path.parent if beside else "the config's folder"
        raise InputError(
            f"{where}: no {ACTIONS_FILE}, which `import woodstock` writes beside the yields; "
            "only a plan for an imported model can be exported"
        )
    return beside.path.parent / ACTIONS_FILE


def _read_actions(path: Path) -> _Imported:
    findings = Findings()
    layout = Layout(ACTIONS_FILE, ACTION_COLUMNS, MODEL_COLUMNS)
    table = read_table(Source(path=path), layout, findings, needs_rows=False)
    findings.raise_errors()
    if "format" in table and (table.numbers("format") > ACTIONS_FORMAT).any():
        raise InputError(f"{path}: a later version of forestpso wrote this; import the model again")
    # In format 1, the length shows only where the model's ages are periods.
    has_length = "period_length" in table
    lengths = table.numbers("period_length" if has_length else "years_per_age").tolist()
    length = next((one for one in lengths if has_length or one > 1), None)
    encoding = next(iter(table.cells("encoding")), None) if "encoding" in table else None
    columns = [
        table.numbers(name, least=1 if name == "years_per_age" else -np.inf).tolist()
        if name in _NUMBERS
        else list(map(unescape_formula, table.cells(name)))
        for name in ACTION_COLUMNS
    ]
    findings.raise_errors()
    actions: dict[tuple[str, ...], list[_Action]] = {}
    for action in map(_Action._make, zip(*columns, strict=True)):
        actions.setdefault(action[:4], []).append(action)
    return _Imported(actions, length, encoding)


def _cuts(config: Config, forest: Forest, plan: Decisions) -> Iterator[_Cut]:
    assert isinstance(forest.management, Growth) and forest.age is not None
    yields, length = forest.management.yields, config.horizon.period_length
    classes = [unescape_formula(yields.classes[at]) for at in yields.curve_class]
    made_before = thinned_to(forest, forest.management)
    for stand, curves, periods in zip(*(part.tolist() for part in plan), strict=True):
        born, made = float(forest.birth[stand]), made_before[stand]
        for at, (curve, period) in enumerate(zip(curves, periods, strict=True)):
            names = classes[curve], unescape_formula(yields.regime[curve])
            knots = yields.thinning_knots[slice(*yields.first_thinning[curve : curve + 2])]
            for age in yields.knot_age[knots].tolist():
                if 0 <= born + age < config.horizon.years and age > made:
                    yield _Cut(
                        stand, int((born + age) // length) + 1, age, (*names, "thinning", "")
                    )
            if period == NO_HARVEST:
                break
            year = (period - 1) * length
            yield _Cut(stand, period, year - born, (*names, "clearcut", classes[curves[at + 1]]))
            born, made = year, -1


def _encoded(lines: list[tuple[str, str]], encoding: str, path: Path) -> bytes:
    """Codes must be spelled exactly. A comment may escape the letters that the encoding lacks."""
    try:
        text = "".join(
            f"{action}; {comment.encode(encoding, 'backslashreplace').decode(encoding)}\r\n"
            for action, comment in lines
        )
        return text.encode(encoding)
    except (LookupError, UnicodeError) as error:
        raise InputError(
            f"{path}: the model's codes cannot all be written in its encoding, {encoding}; save "
            "its sections in one encoding, and import it again"
        ) from error


def schedule_of(config: Config, forest: Forest, plan: Decisions, plan_file: Path) -> Schedule:
    """Each line's comment lets an import find its stand."""
    if config.horizon.harvest_timing != "start" or config.economics.regeneration.delay:
        raise InputError(
            f"{plan_file}: Woodstock cuts at the start of a period and regrows at once, so the "
            "plan needs horizon.harvest_timing: start, and no regeneration delay"
        )
    path, length = actions_file(config), config.horizon.period_length
    actions, imported_length, encoding = _read_actions(path)
    if imported_length not in (None, length):
        raise InputError(
            f"{plan_file}: horizon.period_length is {length}, but the model was imported with "
            f"{imported_length:g}, so the plan's periods are not the model's; set it back, or "
            f"import again with --period-length {length}"
        )
    lines, problems = [], []
    for cut in sorted(_cuts(config, forest, plan), key=lambda cut: cut.period):
        name = "".join(c if c.isprintable() else " " for c in forest.stands[cut.stand])
        fitting = (
            one
            for one in actions.get(cut.key, [])
            if one.from_age <= cut.age <= one.to_age and not cut.age % one.years_per_age
            if str(cut.period) not in one.closed_periods.split()
        )
        if (found := next(fitting, None)) is None:
            problems.append(
                f"{plan_file}: the model has no action for the {cut.key[2]} of stand {name} in "
                f"period {cut.period}, at age {cut.age:g} of class {cut.key[0]}"
            )
            continue
        area = np.format_float_positional(forest.managed_area[cut.stand], trim="-")
        age = round(cut.age / found.years_per_age + found.age_shift)
        for step in filter(None, [f"{found.type} {age} {found.action}", *found.then.split("; ")]):
            state, _, action = step.rpartition(" ")
            lines.append((f"{state} {area} {action} {cut.period} ", f"stand {name}"))
    findings = Findings()
    findings.errors_of_a_kind(problems, len(problems))
    findings.raise_errors()
    warnings = []
    if lines and imported_length is None:
        warnings.append(
            f"{path}: this earlier import does not record its period length, so the schedule is "
            f"right only if that was {length}; import again to have it checked"
        )
    if encoding is None and not all(action.isascii() for action, _ in lines):
        warnings.append(
            f"{path}: this earlier import does not record the model's encoding, so the schedule "
            "is in UTF-8; import again to have it in the model's own"
        )
    heading = "", "A schedule from forestpso: type, age, area, action and period"
    return Schedule(_encoded([heading, *lines], encoding or "utf-8", path), len(lines), warnings)
