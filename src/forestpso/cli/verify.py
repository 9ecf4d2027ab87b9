from pathlib import Path

import click

from forestpso.cli.common import (
    NO_PLAN,
    PATH,
    SUCCESS,
    Console,
    command,
    config_argument,
    set_option,
)


@command()
@config_argument
@click.argument("plan", type=PATH)
@set_option
def verify(console: Console, config: Path, plan: Path, assignments: tuple[str, ...]) -> int:
    """Score a plan, and list each rule it breaks.

    PLAN is a table of stand, regime and harvest_period, or of stand and prescription. It may come
    from anywhere.
    """
    from forestpso import api
    from forestpso.cli.result_text import audit_text
    from forestpso.config.loading import parse_overrides

    case = api.load(config, parse_overrides(assignments))
    console.warn(case.warnings)
    audit = api.verify(case, plan)
    console.answer(audit.as_mapping() | {"warnings": case.warnings}, audit_text(audit, case.config))
    return SUCCESS if audit.feasible else NO_PLAN
