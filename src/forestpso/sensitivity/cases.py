"""The case of each scenario of a config, with all their errors in one list."""

from collections.abc import Iterator, Sequence

from forestpso.base.errors import InputError, Message, as_message
from forestpso.config.loading import ConfigFile, Overrides
from forestpso.config.scenarios import BASE, SCENARIO
from forestpso.planning.case import Case, open_case


def in_scenario(name: str, text: str) -> Message:
    told = as_message(text)
    text = text if name == BASE else f"in the scenario '{name}', {text}"
    return Message(text, told.code, key=told.key, file=told.file, row=told.row)


def scenario_cases(
    file: ConfigFile, overrides: Overrides, names: Sequence[str]
) -> Iterator[tuple[str, Case]]:
    """One at a time, as each holds a whole problem. Any errors are raised after the last.

    An error of `base` is raised at once, since most of the others would repeat it.
    """
    errors: list[str] = []
    for name in names:
        own, config = {**overrides, SCENARIO: name}, None
        try:
            config = file.resolve(own)  # its errors name the scenario
            case = open_case(file, own)
            case.require_start()
        except InputError as error:
            if name == BASE:
                raise
            errors += [in_scenario(name, one) if config else one for one in error.problems]
        else:
            yield name, case
    if errors:
        raise InputError(*errors)
