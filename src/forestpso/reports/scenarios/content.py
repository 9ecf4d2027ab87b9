"""The words and tables of the scenarios' page and workbook."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from forestpso.base.statement import and_list
from forestpso.config.fields import as_slice
from forestpso.config.scenarios import BASE, SCENARIO
from forestpso.reports.assumptions import result_assumptions
from forestpso.reports.assumptions.key_words import readers_warnings, without_keys
from forestpso.reports.comparison.assumption_changes import NOT_GIVEN, assumption_differences
from forestpso.reports.render.data_table import Column, DataTable, amounts
from forestpso.reports.scenarios.findings import finding, per_cent_change, undecided_names
from forestpso.reports.scenarios.supply import Supply, average_yearly_cut, yearly_cuts
from forestpso.reports.wording import full_objective_unit, objective_name
from forestpso.results.solve_view import SolveView
from forestpso.sensitivity.changes import BETTER, UNDECIDED, WORSE, has_same_aim
from forestpso.sensitivity.view import StudyView


class _Figure(NamedTuple):
    name: str
    unit: str
    values: list[float | None]
    """By scenario."""


def _reference(study: StudyView) -> SolveView:
    """The base, unless an error ended it."""
    return next(iter(study.results.values()))


def _lowest_yearly_cut(view: SolveView) -> float | None:
    """Where that is the aim, which is stated for a period of several years."""
    aim, years = view.config.objective, view.config.horizon.period_length
    if aim.maximize_lowest != "volume" or years == 1:
        return None
    return min(yearly_cuts(view)[as_slice(aim.periods)])


def _figures(study: StudyView, supply: Supply) -> list[_Figure]:
    """The objective comes first. A scenario has none of a figure that it gives in another unit."""
    config = _reference(study).config

    def of_each(views: dict[str, SolveView], value: Callable[[SolveView], Any]) -> list[Any]:
        return [value(views[name]) if name in views else None for name in study.rows]

    alike = {k: v for k, v in study.results.items() if has_same_aim(config, v.config)}
    priced = {k: v for k, v in study.results.items() if v.config.units == config.units}
    aim = max((objective_name(view.config) for view in alike.values()), key=len)
    objectives = of_each(alike, lambda view: view.summary["objective"])
    figures = [_Figure(aim, full_objective_unit(config), objectives)]
    if supply.views:
        figures += [
            _Figure(name, supply.unit, of_each(supply.views, value))
            for name, value in (
                ("Lowest yearly cut", _lowest_yearly_cut),
                ("Yearly cut in the first period", lambda view: yearly_cuts(view)[0]),
                ("Average yearly cut", average_yearly_cut),
                ("Growing stock at the end", lambda view: [None, *view.standing_volumes][-1]),
            )
        ]
    npv = of_each(priced, lambda view: view.summary["npv"])
    if aim != "NPV" or len(alike) < len(study.results):
        figures.append(_Figure("NPV", config.units.currency, npv))
    return [one for at, one in enumerate(figures) if not at or set(one.values) != {None}]


def _per_cents(figure: _Figure, base: float | None) -> Column:
    changes = [
        None if value is None or not base else 100 * (value - base) / abs(base)
        for value in figure.values
    ]
    return Column(figure.name, changes, "%", 2, is_change=True)


def tables(study: StudyView, supply: Supply) -> tuple[DataTable, DataTable]:
    """The changes from the base in per cent, and the amounts."""
    figures, names, base = _figures(study, supply), list(study.rows), study.rows.get(BASE)
    aim, *others = (_per_cents(one, one.values[0] if base else None) for one in figures)
    findings = [finding(row, base) for row in study.rows.values()]
    changes = [Column("Scenario", names), aim, Column("Finding", findings), *others]
    has_base = bool(base and base["objective"] is not None)
    changes = [replace(one, values=one.values[has_base:]) for one in changes]
    stated = [amounts(one.name, one.values, one.unit) for one in figures]
    return DataTable(changes), DataTable([Column("Scenario", names), *stated])


def what_changes(base: SolveView, view: SolveView) -> list[tuple[str, str]]:
    """Each assumption's name, and what it has become."""
    if base.input_hashes == view.input_hashes:  # then the tables' figures only follow from the rest
        view = replace(view, summary=view.summary | {"input_facts": None})
    only_adjusted = base.config.economics.prices == view.config.economics.prices
    changes = {}
    for one in assumption_differences([base, view], first_name="the base"):
        if one.key == SCENARIO or (only_adjusted and one.key.startswith("economics.prices.")):
            continue
        if one.key.partition(".")[0] not in base.config.problem_keys:
            changes["The search"] = "It has other settings."
        else:
            changes[one.name] = "It does not apply." if one.texts[1] == NOT_GIVEN else one.texts[1]
    return list(changes.items())


def descriptions(study: StudyView) -> dict[str, list[tuple[str, str]]]:
    described = {}
    for name, view in study.results.items():
        own = []
        if name != BASE and BASE in study.results:
            own = what_changes(study.results[BASE], view) or [("Nothing", "It is the base again.")]
        if conflict := view.summary["conflict"]:
            own.append(("Why there is no plan", without_keys(conflict["message"], view.config)))
        if own:
            described[name] = own
    return described


def _quoted(names: list[str]) -> str:
    return and_list([f"‘{name}’" for name in names])


def notes(study: StudyView) -> tuple[list[str], list[str]]:
    """The results' warnings, each once: those of a change that has no effect, and the others."""
    having: dict[tuple[bool, str], list[str]] = {}
    for name, view in study.results.items():
        texts = readers_warnings(view.summary, view.config)
        for one, text in zip(view.summary["warning_details"], texts, strict=True):
            is_idle = (
                one["code"] == "no_effect"
                and one not in _reference(study).summary["warning_details"]
            )
            having.setdefault((is_idle, text), []).append(name)
    idle, others = list[str](), list[str]()
    for (is_idle, text), names in having.items():
        where = "every scenario" if len(names) == len(study.results) else _quoted(names)
        (idle if is_idle else others).append(f"In {where}, {text}.")
    return idle, others


def gaps_in_the_study(study: StudyView, supply: Supply) -> list[str]:
    found = []
    if study.unsolved:
        found.append(f"Not solved yet, and so not shown: {_quoted(study.unsolved)}.")
    elif not study.finished:
        found.append("The work was stopped before its end, so some figures may yet improve.")
    planned = [name for name, view in study.results.items() if view.periods is not None]
    if others := [name for name in planned if name not in supply.views]:
        found.append(f"The volumes of {_quoted(others)} are in another unit, and are not shown.")
    return found


def conclusion(study: StudyView, aim: str) -> list[str]:
    rows, sentences = list(study.rows.values()), list[str]()
    for sign, moves in ((-1, "falls"), (1, "rises")):
        decided = [
            r for r in rows if r["verdict"] in (BETTER, WORSE) and sign * (r["change"] or 0) > 0
        ]
        if most := max(decided, key=lambda row: abs(row["change"]), default=None):
            amount = per_cent_change(abs(most["change"])).lstrip("+")
            subject = "It" if sentences else aim if study.relaxed else f"{aim}, in the plans found,"
            under = f"under ‘{most['scenario']}’"
            sentences.append(
                f"{subject} {moves}{' most' * (len(decided) > 1)} {under}, by {amount}."
            )
    if names := [row["scenario"] for row in rows if row["status"] == "infeasible"]:
        sentences.append(f"No plan can keep the rules of {_quoted(names)}.")
    if names := undecided_names(rows):
        sentences.append(f"It is {UNDECIDED} whether {_quoted(names)} would gain or lose.")
    return sentences


def assumption_table(view: SolveView) -> DataTable:
    stated = result_assumptions(view.config, view.summary)
    rows = [(one.name, one.topic, one.text) for one in stated]
    return text_table(("Assumption", "Topic", "In words"), rows)


def text_table(headings: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> DataTable:
    return DataTable([Column(name, [row[at] for row in rows]) for at, name in enumerate(headings)])


def study_content(study: StudyView, supply: Supply) -> tuple[dict[str, Any], dict[str, DataTable]]:
    """The facts of the page, and the sheets of the workbook."""
    (changes, stated), reference = tables(study, supply), _reference(study)
    described, (idle, remarks) = descriptions(study), notes(study)
    warnings = gaps_in_the_study(study, supply) + idle
    through_time = {"yearly cut": supply.cut_table()} if supply.views else {}
    through_time |= {"growing stock": supply.stock_table()} if supply.stocks else {}
    facts = {
        "study": study,
        "base": study.results.get(BASE),
        "conclusion": conclusion(study, stated.columns[1].name),
        "base_figures": [
            one for one in stated.columns[1:] if BASE in study.results and one.texts[0]
        ],
        "warnings": warnings,
        "changes": changes,
        "amounts": stated,
        "through_time": through_time,
        "descriptions": described,
        "notes": remarks,
        "assumptions": result_assumptions(reference.config, reference.summary),
    }
    kind = "Stands may be split, and neighbours do not matter." if study.relaxed else None
    rows = [(name, *one) for name, own in described.items() for one in own]
    sheets = {
        "changes": changes,
        "amounts": stated,
        **through_time,
        "scenarios": text_table(("Scenario", "What changes", "In words"), rows),
        "assumptions": assumption_table(reference),
    }
    if remarks := [*filter(None, [kind]), *warnings, *remarks]:
        sheets["notes"] = DataTable([Column("Note", remarks)])
    return facts, sheets
