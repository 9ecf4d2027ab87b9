"""Messages for a reader who has never seen the config: each key in them becomes its name."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, get_origin

from pydantic import BaseModel

from forestpso.config.loading import section_type
from forestpso.config.schema import Config
from forestpso.reports.assumptions.forest_words import FILE_NAMES
from forestpso.reports.assumptions.rule_words import LIMITS, RULE_NAMES, rule_name

_NAMES = RULE_NAMES | FILE_NAMES | {"data.contiguity": "Neighbours"}
_UNSAID = ("constraints", "data", "economics", "horizon")
_WORDS = {"crs": "coordinate system"}
_ANY_PARTS = r"(?:\.\w+)*"


def _key_patterns(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """The longer first. A key of one plain word, such as `seed`, reads well as it is."""
    for name, field in section.model_fields.items():
        has_own_names = get_origin(field.annotation) is dict
        if not has_own_names and (inner := section_type(field.annotation)):
            yield from _key_patterns(inner, f"{prefix}{name}.")
        if prefix or "_" in name:
            yield re.escape(prefix + name) + _ANY_PARTS * has_own_names


@cache
def _key_finder(limits: Iterable[str]) -> re.Pattern[str]:
    own = [re.escape(key) + _ANY_PARTS for key in sorted(limits, key=len, reverse=True)]
    keys = "|".join([*own, *map(re.escape, RULE_NAMES), *_key_patterns(Config)])
    # The ends rule out a file or a quoted column that is named like a key, as data.stands.csv is.
    return re.compile(rf"(?:--set )?(?<![\w./\\'])({keys})(?!\.?\w)(?:=([^\s;,]+))?")


def _key_name(key: str, names: dict[str, str]) -> str:
    """As the assumptions name it, with any further parts after a colon."""
    name, _, rest = key.partition(".")
    if name == "adjust":
        return f"Adjustment of {rest.replace('_', ' ')}"
    if key.startswith(LIMITS):
        limit = key.removeprefix(LIMITS).partition(".")[0]
        names = {LIMITS + limit: f"Limit on {limit}"} | names
    if named := max((one for one in names if f"{key}.".startswith(f"{one}.")), key=len, default=""):
        name, rest = names[named], key[len(named) + 1 :]
    else:
        if name in _UNSAID:
            name, _, rest = rest.partition(".")
        name = name.replace("_", " ").capitalize()
    parts = [_WORDS.get(part, part).replace("_", " ") for part in rest.split(".") if part]
    return f"{name}: {', '.join(parts)}" if parts else name


def without_keys(message: str, config: Config | None) -> str:
    """The config tells the names of its limits, and the files whose folders are left out."""
    limits = {}
    if config:
        for path in (source.path for source in config.sources().values()):
            message = message.replace(str(path), path.name)
        limits = {
            LIMITS + one: rule_name(LIMITS + one, config) for one in config.constraints.limits
        }

    def named(found: re.Match[str]) -> str:
        name, value = f"‘{_key_name(found[1], _NAMES | limits)}’", found[2]
        if value is None:
            return f"the setting {name}"
        return f"setting {name} to {'none' if value == 'null' else value}"

    return _key_finder(tuple(limits)).sub(named, message)


def readers_warnings(summary: dict[str, Any], config: Config | None) -> list[str]:
    """A result's warnings, without keys, and without advice on which commands to run."""
    advice = {one["message"]: one.get("advice", "") for one in summary.get("warning_details", ())}
    texts = (text.removesuffix(advice.get(text, "")) for text in summary["warnings"])
    return [without_keys(text, config) for text in texts]
