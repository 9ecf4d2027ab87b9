from pathlib import Path

import click

from forestpso.cli.common import (
    NO_PLAN,
    PATH,
    SUCCESS,
    Console,
    command,
    config_argument,
    report_hint,
    set_option,
)


@command()
@config_argument
@click.argument("plan", type=PATH)
@click.option(
    "--out", type=PATH, metavar="DIR", help="Also write a result folder, whatever the plan breaks."
)
@set_option
def verify(
    console: Console, config: Path, plan: Path, out: Path | None, assignments: tuple[str, ...]
) -> int:
    """Score a plan, and list each rule it breaks.

    PLAN is a table of stand, regime and harvest_period, or of stand and prescription. It may come
    from anywhere.
    """
    from forestpso import api
    from forestpso.cli.result_text import audit_text
    from forestpso.config.loading import parse_overrides
    from forestpso.reports.result_files import result_folder, write_result

    case = api.load(config, parse_overrides(assignments))
    console.warn(case.warnings)
    audit = api.verify(case, plan)
    facts, text = audit.as_mapping() | {"warnings": audit.warnings}, audit_text(audit, case.config)
    if out:
        with result_folder(out, case, may_hold_config=True) as folder:
            console.warn(write_result(audit.result, folder))
        facts, text = audit.result.summary, f"{text}\n\nThe files are in {out}\n{report_hint(out)}"
    console.answer(facts, text)
    return SUCCESS if audit.feasible else NO_PLAN
