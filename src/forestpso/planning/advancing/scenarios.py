"""The scenarios of a result's config, each moved with the years as the config itself is."""

from collections.abc import Callable
from typing import Any

from forestpso.base.errors import Findings, InputError, Message
from forestpso.config.loading import ConfigFile
from forestpso.config.scenarios import SCENARIO, SCENARIOS, changes_of
from forestpso.config.schema import Config
from forestpso.planning.advancing.rules import NOT_CARRIED
from forestpso.planning.case import Case

_OF_THE_OLD_START = ("stands", "prescriptions", "fixed")


def _as_applied(source: ConfigFile, name: str, case: Case) -> Config:
    """To the result's config, which may have had overrides. Paths are relative to the source."""
    assert case.file is not None
    unplugged = source.without_an_absent_method()
    base, own = (source.resolve({**unplugged, SCENARIO: one}) for one in (None, name))
    data = {key: value for key, value in own.data if value != getattr(base.data, key)}
    timing = {key for key, value in own.horizon if value != getattr(base.horizon, key)}
    dated = [f"data.{key}" for key in _OF_THE_OLD_START if key in data]
    if dated := dated + [f"horizon.{key}" for key in sorted(timing - {"rotations"})]:
        raise InputError(f"its {dated[0]} is of the old start")
    changes = changes_of(source.document.value[SCENARIOS][name])
    changes = {key: value for key, value in changes.items() if key.partition(".")[0] != "data"}
    config = case.file.resolve({**(case.overrides or {}), **changes})
    return config.model_copy(update={"data": config.data.model_copy(update=data)})


def moved_scenarios(
    case: Case, move: Callable[[Config, Findings], Config], findings: Findings
) -> dict[str, Config]:
    if case.file is None or (path := case.file.scenarios_in) is None or case.config.scenario:
        return {}

    def leave_out(key: str, error: InputError) -> None:
        findings.warn(Message(f"{key} is left out: {error.problems[0]}", NOT_CARRIED, key=key))

    try:
        source = ConfigFile(path)
        source.resolve(source.without_an_absent_method())
    except InputError as error:
        leave_out(SCENARIOS, error)
        return {}
    moved: dict[str, Any] = {}
    for name in source.document.value.get(SCENARIOS) or {}:
        own = Findings()
        try:
            moved[name] = move(_as_applied(source, name, case), own)
        except InputError as error:
            leave_out(f"{SCENARIOS}.{name}", error)
        for text in (text for text in own.warnings if text not in findings.warnings):
            findings.warn(Message(f"in the scenario '{name}', {text}", NOT_CARRIED, key=SCENARIOS))
    return moved
