from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from forestpso.base.errors import counted, listing
from forestpso.cli.common import (
    NO_PLAN,
    SUCCESS,
    Console,
    command,
    config_argument,
    labelled,
    plugin_option,
    set_option,
)
from forestpso.solvers.engine.stopping import Stop

_FEASIBILITY = {
    True: "a plan exists",
    False: "no plan exists",
    None: "not settled in the time allowed; raise --time-limit, or run solve",
}
_NO_CUT = "nothing can be cut: the only plan is the empty one"


def _some(stands: list[str]) -> str:
    return f"{counted(len(stands), 'stand')}: {listing(stands)}" if stands else "none"


def _land_base(facts: dict[str, Any], unit: str, on_map: str) -> list[tuple[str, str]]:
    names = {
        "non_forest_area": "  Not forest",
        "unharvestable_area": "  Not harvestable",
        "retained_area": "  Retained",
        "harvestable_area": "Harvestable area",
        "oversize_area": "  Too large to clearcut",
    }
    return [
        (name, f"{facts[key]:,.2f} {unit}" + on_map * (key == "oversize_area"))
        for key, name in names.items()
        if facts[key] or key == "harvestable_area"
    ]


def _text(facts: dict[str, Any], area: str, volume: str, on_map: str) -> str:
    sizes = f"{facts['smallest_stand']:,.4g} to {facts['largest_stand']:,.6g} {area}"
    inventory = facts["initial_inventory"]
    lines = [
        ("Stands", f"{facts['stands']:,}, of {sizes}"),
        ("Area", f"{facts['area']:,.2f} {area}"),
        *_land_base(facts, area, on_map),
        ("Initial inventory", "not given" if inventory is None else f"{inventory:,.2f} {volume}"),
        ("Adjacent pairs", f"{facts['adjacent_pairs']:,}"),
        ("Choices", f"{facts['choices']:,}, over {counted(facts['periods'], 'period')}"),
        *[("Paths", f"{facts['paths']:,.6g}, of which the fixed list holds those choices")]
        * (facts["paths"] > facts["choices"]),
        ("Isolated", _some(facts["isolated_stands"])),
        ("Can never be clearcut", _some(facts["never_clearcut"])),
        ("Rules", _NO_CUT if facts["only_the_empty_plan"] else _FEASIBILITY[facts["feasible"]]),
    ]
    parts = [labelled(lines)]
    if classes := facts["age_classes"]:
        largest = max(one["area"] for one in classes)
        bars = [
            (
                f"  {one['from']} to {one['below'] - 1}",
                f"{one['area']:>12,.1f}  {'#' * round(30 * one['area'] / largest)}",
            )
            for one in classes
        ]
        parts.append(f"Area by age, in {area}\n{labelled(bars)}")
    if facts["conflict"]:
        parts.append(facts["conflict"]["message"])
    return "\n\n".join(parts)


@command()
@config_argument
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    default=20,
    show_default=True,
    metavar="SECONDS",
    help="For finding whether the rules admit a plan, and if not, why.",
)
@plugin_option
@set_option
def check(
    console: Console,
    config: Path,
    time_limit: float,
    plugin_files: tuple[Path, ...],
    assignments: tuple[str, ...],
) -> int:
    """Validate the inputs and describe the problem.

    If the rules admit no plan, names those in conflict and how far one must move. Also says
    if they admit only the plan that cuts nothing. The inputs of every scenario are validated too.
    """
    from forestpso.api import load
    from forestpso.config.loading import parse_overrides
    from forestpso.config.plugins import load_plugins
    from forestpso.model.terms.term import while_on_map
    from forestpso.planning.description import describe
    from forestpso.sensitivity.cases import in_scenario, scenario_cases

    load_plugins(plugin_files)
    case = load(config, overrides := parse_overrides(assignments))
    case.require_start()
    assert case.file is not None
    others = [] if "scenario" in overrides else case.file.scenario_names(overrides)[1:]
    warned = [
        in_scenario(name, warning)
        for name, other in scenario_cases(case.file, overrides, others)
        for warning in other.warnings
        if warning not in case.warnings
    ]
    case = replace(case, warnings=case.warnings + warned)
    facts = describe(case, Stop(time_limit))
    console.warn(facts["warnings"])
    units = case.config.units
    console.answer(facts, _text(facts, units.area, units.volume, while_on_map(case.config)))
    return NO_PLAN if facts["feasible"] is False else SUCCESS
