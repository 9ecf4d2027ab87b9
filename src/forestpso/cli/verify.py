from pathlib import Path

import click

from forestpso.base.errors import details
from forestpso.base.shown_names import shown_as
from forestpso.cli.common import (
    NO_PLAN,
    PATH,
    SUCCESS,
    Console,
    command,
    config_argument,
    plugin_option,
    report_hint,
    set_option,
)


@command()
@config_argument
@click.argument("plan", type=PATH)
@click.option(
    "--out", type=PATH, metavar="DIR", help="Also write a result folder, whatever the plan breaks."
)
@click.option("--sheet", metavar="NAME", help="The sheet, if several of a workbook's hold a plan.")
@click.option("--layer", metavar="NAME", help="The layer, if the file holds several.")
@click.option("--encoding", metavar="NAME", help="Such as cp1250, if names come out wrong.")
@plugin_option
@set_option
def verify(
    console: Console,
    config: Path,
    plan: Path,
    out: Path | None,
    plugin_files: tuple[Path, ...],
    assignments: tuple[str, ...],
    **options: str | None,
) -> int:
    """Score a plan, and list each rule it breaks.

    PLAN is a result's plan.csv, plan.xlsx or plan.gpkg, as you have edited it, or any table or
    layer of stand, regime and harvest_period, or of stand and prescription.
    """
    from forestpso import api
    from forestpso.cli.result_text import audit_text
    from forestpso.config.data import source_from_flags
    from forestpso.config.loading import parse_overrides
    from forestpso.config.misplaced import refuse_misplaced_argument
    from forestpso.config.plugins import load_plugins
    from forestpso.planning.verifying import verify_plan
    from forestpso.readers.plans.reading import read_plan
    from forestpso.readers.tables.layout import GIVEN_PLAN
    from forestpso.results.solve_files import result_folder, write_result

    load_plugins(plugin_files)
    case = api.load_problem(config, parse_overrides(assignments))
    console.warn(case.warnings)
    refuse_misplaced_argument("PLAN", plan, config)
    source = source_from_flags(plan, **options)
    with shown_as({f"{GIVEN_PLAN}.{option}": f"--{option}" for option in options}):
        choices, notes = read_plan(source, GIVEN_PLAN, case.forest, case.config)
    console.warn(notes)
    audit = verify_plan(case, choices, notes)
    facts, text = audit.as_mapping() | {"warnings": audit.warnings}, audit_text(audit, case.config)
    facts["warning_details"] = details(audit.warnings)
    if out:
        with result_folder(out, case, may_hold_config=True) as folder:
            console.warn(write_result(audit.result, folder))
        facts, text = audit.result.summary, f"{text}\n\nThe files are in {out}\n{report_hint(out)}"
    console.answer(facts, text)
    return SUCCESS if audit.feasible else NO_PLAN
