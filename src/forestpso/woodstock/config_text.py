"""A config with comments, which a YAML library cannot write."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

WIDTH = 98
LONGEST_COMMENT = 400
_BLOCKS = ("constraints.limits", "economics.prices")


def _comment(text: str, indent: str) -> list[str]:
    """Text from a model stays a comment, whatever it holds."""
    safe = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(safe) > LONGEST_COMMENT:
        safe = f"{safe[: LONGEST_COMMENT // 2]} ... {safe[-LONGEST_COMMENT // 2 :]}"
    if safe.startswith("- "):  # an item of a list stays on one line, to be found by its words
        return [f"{indent}# {safe}"]
    lines = textwrap.wrap(safe, WIDTH - len(indent), break_long_words=False, break_on_hyphens=False)
    return [f"{indent}# {line}" for line in lines] or [f"{indent}#"]


def _inline(value: Any) -> str:
    listed = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**9
    )
    return listed.strip()[1:-1]


def _lines(mapping: Mapping[str, Any], comments: Mapping[str, list[str]], at: str) -> Iterator[str]:
    indent = "  " * at.count(".")
    for key, value in mapping.items():
        if not at:
            yield ""
        for text in comments.get(at + key, []):
            yield from _comment(text, indent)
        if isinstance(value, dict) and value and (not at or at + key in _BLOCKS):
            yield f"{indent}{key}:"
            yield from _lines(value, comments, f"{at}{key}.")
        else:
            yield f"{indent}{_inline(key)}: {_inline(value)}"


def config_text(
    heading: list[str], mapping: Mapping[str, Any], comments: Mapping[str, list[str]]
) -> str:
    """`comments` go above the dotted keys that they name."""
    top = [line for text in heading for line in _comment(text, "")]
    return "\n".join([*top, *_lines(mapping, comments, "")]) + "\n"
