"""The assumptions in which some results differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from forestpso.config.built_in_methods import capabilities_of
from forestpso.config.loading import flattened
from forestpso.config.methods import AnnealSettings, HybridSettings, IpSettings, PsoSettings
from forestpso.config.schema import PROBLEM_KEYS
from forestpso.reports.assumptions import (
    SEARCH,
    WORDINGS,
    Assumption,
    config_assumptions,
    table_assumptions,
)
from forestpso.reports.render.text_tables import plain_value
from forestpso.results.solve_view import SolveView

NOT_GIVEN = "Not given."
METHOD_SECTIONS = (PsoSettings, IpSettings, AnnealSettings, HybridSettings)


@dataclass(frozen=True)
class Difference:
    key: str
    name: str
    texts: list[str]
    """By plan; blank where it had no part, such as a setting of a method that was not used."""


def _file_identity(view: SolveView, key: str) -> Any:
    """What an input held and how it was read, so that moving or renaming it changes nothing."""
    if (source := view.config.sources().get(key)) is None:
        return None
    hashes = view.input_hashes.items()
    content = sorted(digest for name, digest in hashes if name.partition(" (")[0] == key)
    return content or source.path, source.model_dump(exclude={"path"})


def _file_texts(identities: list[Any], texts: list[str], first_name: str) -> list[str]:
    if all(identity == identities[0] for identity in identities):
        return [""] * len(texts)
    first = identities[0]
    return [
        f"{text} Its content is not that of {first_name}."
        if first and one and one[0] != first[0]
        else text
        for one, text in zip(identities, texts, strict=True)
    ]


def _search_settings(view: SolveView) -> dict[str, str]:
    """The keys that have no words, without the sections of the methods that were not used."""
    if (method := view.summary["method"]) is None:
        return {}
    worded = {key for wordings in WORDINGS.values() for key in wordings}
    used = capabilities_of(method).section
    unused = {key for key, value in view.config if isinstance(value, METHOD_SECTIONS)} - {used}
    mapping = view.config.model_dump(
        mode="json", exclude={"version", "scenarios", *PROBLEM_KEYS, *worded, *unused}
    )
    return {
        key: NOT_GIVEN if value is None else str(plain_value(value))
        for key, value in flattened(mapping).items()
    }


def assumption_differences(
    views: Sequence[SolveView], first_name: str = "plan 1"
) -> list[Difference]:
    if not all(view.records_config for view in views):
        return []
    stated = [{one.key: one for one in config_assumptions(v.config)} for v in views]
    if all(facts := [view.summary["input_facts"] for view in views]):
        for own, view, recorded in zip(stated, views, facts, strict=True):
            own |= {one.key: one for one in table_assumptions(view.config, recorded)}
    known: dict[str, Assumption] = {key: one for own in stated for key, one in own.items()}
    found = []
    for key, one in sorted(known.items(), key=lambda item: list(WORDINGS).index(item[1].topic)):
        texts = [own[key].text if key in own else NOT_GIVEN for own in stated]
        if one.topic == SEARCH:
            texts = [text * bool(v.summary["method"]) for text, v in zip(texts, views, strict=True)]
        if any(identities := [_file_identity(view, key) for view in views]):
            texts = _file_texts(identities, texts, first_name)
        found.append(Difference(key, one.name, texts))
    settings = [_search_settings(view) for view in views]
    for key in dict.fromkeys(key for own in settings for key in own):
        found.append(Difference(key, f"The setting {key}", [own.get(key, "") for own in settings]))
    return [one for one in found if len(set(one.texts) - {""}) > 1]
