"""What `report` writes: the page, its figures, and the workbook of a plan."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from forestpso.base.errors import InputError, counted
from forestpso.base.output_folder import Files, OutputFolder
from forestpso.base.staging import undo_abandoned_writes
from forestpso.experiments.comparison import compare_methods
from forestpso.experiments.paper import Replication
from forestpso.experiments.record import read_record
from forestpso.experiments.store import STORE, open_store
from forestpso.reports.experiment.charts import replication_charts, sweep_charts
from forestpso.reports.experiment.conclusion import conclusion
from forestpso.reports.experiment.files import replication_tables, study_tables
from forestpso.reports.experiment.method_charts import method_charts
from forestpso.reports.experiment.method_tables import comparison_tables, problem_tables
from forestpso.reports.experiment.tables import summary_table, sweep_objective
from forestpso.reports.options import ReportOptions
from forestpso.reports.plan.charts import plan_charts
from forestpso.reports.plan.facts import plan_facts
from forestpso.reports.plan.focus import Focus, plan_focus
from forestpso.reports.plan.maps.plan_maps import PlanMaps
from forestpso.reports.plan.maps.printed import printed_maps
from forestpso.reports.plan.named_limits import named_limits
from forestpso.reports.plan.workbook import plan_workbook
from forestpso.reports.render.pages import figure_files, page_text
from forestpso.reports.render.style import Chart, house_style
from forestpso.reports.render.xlsx import workbook_bytes
from forestpso.reports.scenarios.charts import supply_charts
from forestpso.reports.scenarios.content import study_content
from forestpso.reports.scenarios.relaxation import relaxation_content
from forestpso.reports.scenarios.supply import Supply
from forestpso.reports.tradeoff.charts import curve_chart, flow_charts
from forestpso.reports.tradeoff.facts import report_warnings, tradeoff_facts
from forestpso.results.bound_view import read_bound_view
from forestpso.results.folders import (
    BOUND,
    COMPARISON,
    FIGURES,
    PAGE,
    REPORT,
    SCENARIOS,
    SUMMARY,
    TRADEOFF,
    WORKBOOK,
    kind_of,
    locked,
)
from forestpso.results.pending_edits import LAYER, pending_edits
from forestpso.results.solve_view import SolveView, read_solve_view
from forestpso.results.tradeoff_view import TradeoffView, read_tradeoff_view
from forestpso.sensitivity.view import read_study_view


@dataclass(frozen=True)
class Content:
    template: str
    facts: dict[str, Any]
    charts: list[Chart]
    print_only: list[Chart] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Written:
    page: Path
    workbook: Path | None
    figures: list[Path]
    warnings: list[str]


def _solve_content(view: SolveView, focus: Focus) -> Content:
    maps, limits = PlanMaps([view], focus), named_limits(view)
    printed = [
        chart
        for _, outlines in maps.forests
        for chart in printed_maps(view, outlines, maps.colourings)
    ]
    facts = plan_facts(view, limits, focus) | {"maps": maps.page_data()}
    return Content("solve.html", facts, plan_charts(view, limits), printed)


def _tradeoff_content(view: TradeoffView) -> Content:
    curve, flows = curve_chart(view) if view.count > 1 else None, flow_charts(view)
    maps = PlanMaps(list(view.plans.values())).page_data() if view.plans else None
    facts = tradeoff_facts(view) | {"curve": curve, "flows": flows, "maps": maps}
    charts = [marked.chart for marked in (curve, *flows) if marked]
    return Content("tradeoff.html", facts, charts, warnings=report_warnings(view))


def _experiment_content(folder: Path) -> Content:
    with open_store(folder) as store:
        record = read_record(store)
    if not record.groups:
        raise InputError(f"{folder}: the sweep was stopped before it began; run its command again")
    warnings = []
    if len(record.runs) < record.wanted:
        warnings.append(
            f"Unfinished: {len(record.runs):,} of {record.wanted:,} runs are done, and only those "
            "are shown. The command that started it resumes it."
        )
    if record.failures:
        warnings.append(
            f"{counted(len(record.failures), 'run')} failed, the first with: "
            f"{record.failures[0].error}"
        )
    if record.about["kind"] == "tables":
        title, charts = "The paper's tables", replication_charts(Replication(record))
        tables = [table for _, table in replication_tables(record).values()]
    elif made := study_tables(record):
        title, charts = "The paper's open questions", sweep_charts(record)
        tables = [table for _, table in made.values()]
    else:
        title, charts = "Sweep", sweep_charts(record)
        warnings += record.undecided_warnings()
        heading = f"{sweep_objective(record)}, by setting"
        tables = [replace(summary_table(record.summary_rows()), title=heading)]
    folded, findings = [], []
    if comparison := compare_methods(record):
        title, charts = "Comparison of methods", method_charts(comparison) + charts
        tables, folded = comparison_tables(comparison), tables + problem_tables(comparison)
        findings = conclusion(comparison)
    facts = {"title": title, "tables": tables, "record": record, "warnings": warnings}
    facts |= {"folded": folded, "conclusion": findings}
    return Content("experiment.html", facts, charts, warnings=warnings)


def _page_and_figures(folder: Path, content: Content, title: str | None) -> Files:
    figures = figure_files(content.print_only + content.charts)
    facts = content.facts | {"own_title": title}
    page = page_text(content.template, facts, content.charts, folder.resolve().name)
    return {**figures, PAGE: page}


def _write(folder: Path, files: Files, warnings: list[str]) -> Written:
    notes = OutputFolder(folder, REPORT).write_with_fallback(files)
    figures = [folder / name for name in files if name.startswith(FIGURES)]
    workbook = next((folder / name for name in files if name.endswith(".xlsx")), None)
    return Written(folder / PAGE, workbook, figures, warnings + notes)


def _write_plan(view: SolveView, options: ReportOptions) -> Written:
    folder, focus = view.folder, plan_focus(view, options)
    warnings = [*options.idle_warnings(["years", "zones"]), *pending_edits(folder, [LAYER])]
    warnings += focus.zoning.warnings if focus.zoning else []
    workbook, lacking = plan_workbook(view, focus.zoning)
    files = _page_and_figures(folder, _solve_content(view, focus), options.title)
    return _write(folder, {**files, WORKBOOK: workbook}, warnings + lacking)


def _write_supply(folder: Path, options: ReportOptions) -> Written:
    """Of some scenarios, or of one bound."""
    if kind_of(folder) == SCENARIOS:
        name, study = "scenarios", read_study_view(folder)
        facts, sheets = study_content(study, supply := Supply.of(study.results))
    else:
        name, view = "relaxation", read_bound_view(folder)
        facts, sheets = relaxation_content(view, supply := Supply.of({name: view}))
    content = Content(f"{name}.html", facts, supply_charts(supply, name))
    files = {
        **_page_and_figures(folder, content, options.title),
        f"{name}.xlsx": workbook_bytes(sheets),
    }
    return _write(folder, files, [*options.idle_warnings([]), *facts["warnings"]])


def write_report(folder: Path, options: ReportOptions) -> Written:
    undo_abandoned_writes(folder)
    undo_abandoned_writes(folder / FIGURES)  # older folders had them staged there
    if kind_of(folder) == COMPARISON:
        raise InputError(f"{folder}: this is a comparison, whose page is already {folder / PAGE}")
    if kind_of(folder) in (SCENARIOS, BOUND):
        with house_style(), locked(folder):
            return _write_supply(folder, options)
    if kind_of(folder) == TRADEOFF:
        with house_style(), locked(folder):
            curve = read_tradeoff_view(folder)
            content = _tradeoff_content(curve.with_unit(options.unit))
            idle = options.idle_warnings(["unit"] * (not curve.summary["quantity_unit"]))
            files = _page_and_figures(folder, content, options.title)
            return _write(folder, files, [*idle, *content.warnings])
    if not (folder / STORE).exists() and not (folder / SUMMARY).exists():
        cause = (
            f"it has no {SUMMARY}, {TRADEOFF.marker} or {STORE}"
            if folder.is_dir()
            else "there is no such folder"
        )
        commands = "solve, bound, scenarios, tradeoff, sweep or tables"
        raise InputError(f"{folder}: not the result of {commands}; {cause}")
    # A sweep may be reported while it runs. A solve would outdate the page as it is being made.
    with house_style():
        if (folder / STORE).exists():
            content = _experiment_content(folder)
            files = _page_and_figures(folder, content, options.title)
            return _write(folder, files, [*options.idle_warnings([]), *content.warnings])
        with locked(folder):
            return _write_plan(read_solve_view(folder), options)
