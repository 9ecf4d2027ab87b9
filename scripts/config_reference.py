"""Write docs/config.md from the schema. A test fails when the page is out of date."""

import json
from itertools import chain
from pathlib import Path
from typing import Literal, get_args, get_origin

from forestpso.config.built_in_methods import BUILT_IN
from forestpso.config.data import Source
from forestpso.config.loading import section_type
from forestpso.config.registry import require_method
from forestpso.config.schema import Config

PAGE = Path(__file__).resolve().parents[1] / "docs" / "config.md"
HEAD = """\
# Config reference

<!-- Generated from the schema by scripts/config_reference.py. -->

A config is one YAML file, and [`configs/`](../configs) has commented examples. Unknown and
duplicate keys are errors. Options such as `average` may be in any letter case. Paths are
relative to the config file. `--set dotted.key=value` overrides
any key, and `--set key=null` restores its default. [Rules](rules.md) gives the exact meanings.
"""
HEADER = ["| Key | Default | Meaning |", "|---|---|---|"]


def rows(model, prefix=""):
    for name, field in model.model_fields.items():
        section = section_type(field.annotation)
        if section and section is not Source:
            each = ".NAME" if get_origin(field.annotation) is dict else ""
            yield from rows(section, f"{prefix}{name}{each}.")
            continue
        meaning = field.description or ""
        if get_origin(field.annotation) is Literal:
            meaning += f": {', '.join(f'`{value}`' for value in get_args(field.annotation))}"
        default = "" if field.default in (None, {}) else field.default
        if field.is_required():
            default = "required"
        elif default != "":
            default = f"`{default if isinstance(default, str) else json.dumps(default)}`"
        yield prefix + name, f"| `{prefix}{name}` | {default} | {meaning} |"


def page():
    groups = {}
    rivals = [one for one in map(require_method, BUILT_IN) if one.parameters]
    for key, row in chain(rows(Config), *(rows(one.parameters, f"{one.name}.") for one in rivals)):
        groups.setdefault(key.split(".")[0] if "." in key else "Top level", []).append(row)
    lines = [HEAD]
    for name, group in groups.items():
        field = Config.model_fields.get(name)
        about = section_type(field.annotation).__doc__ if field else None
        lines += [f"## {name}", "", *([about, ""] if about else []), *HEADER, *group, ""]
    files = "Each file under `data`, and `start`, is a path or a mapping with these keys."
    lines += ["## Files", "", files, "", *HEADER, *(row for _, row in rows(Source)), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
