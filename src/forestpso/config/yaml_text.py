"""YAML to plain values, with every scalar left as typed.

PyYAML's own rules turn `no` into False and `010` into 8, and leave `1e6` as text. Here the
schema decides what is a number.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from forestpso.base import limits
from forestpso.base.decoding import decode
from forestpso.base.errors import Findings, InputError
from forestpso.base.files import require_file

KeyPath = tuple[str, ...]
_NULLS = {"", "~", "null", "Null", "NULL"}
_ZERO_WIDTH = "\u200b\u2060\ufeff"
_BLANK = f"[ \t\u00a0\u2000-\u200a\u202f\u205f\u3000{_ZERO_WIDTH}]"
_QUOTED_OR_BLANKS = re.compile(rf"""(?<!\w)(?:"[^"\n]*"|'[^'\n]*')|({_BLANK}+)""")


@dataclass
class Document:
    name: str
    value: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)


class _Converter:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.values = 0

    def convert(self, node: yaml.Node, path: KeyPath) -> Any:
        self.values += 1
        if self.values > limits.YAML_VALUES:
            raise InputError(
                f"{self.document.name}: more than {limits.YAML_VALUES:,} values once its aliases "
                "are expanded, which is the limit"
            )
        _require_depth(len(path), self.document.name, node.start_mark.line)
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, (*path, str(at))) for at, item in enumerate(node.value)]
        return self._mapping(node, path)

    def _mapping(self, node: yaml.Node, path: KeyPath) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            where = f"{self.document.name}, line {line}"
            if not isinstance(key, str):
                raise InputError(f"{where}: a key must be plain text")
            value = self.convert(value_node, (*path, key))
            if key == "<<":
                for part in value if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        raise InputError(f"{where}: only a mapping can be merged with <<")
                    merged = part | merged
            elif key in own:
                first = self.document.lines[*path, key]
                self.document.findings.error(
                    f"{where}: duplicate key '{'.'.join((*path, key))}', first on line {first}"
                )
            else:
                own[key] = value
                self.document.lines[*path, key] = line
        return merged | own


def _require_depth(depth: int, name: str, line: int) -> None:
    if depth > limits.YAML_DEPTH:
        raise InputError(
            f"{name}, line {line + 1}: nested more than {limits.YAML_DEPTH} deep, "
            "which is the limit"
        )


def _with_plain_spaces(text: str) -> str:
    """Text pasted from a page or a mail has no-break spaces, which YAML takes for letters.

    Those inside a value stay, since a file or a column may have one in its name.
    """

    def replacement(found: re.Match[str]) -> str:
        if not found[1] or found[1].isascii():
            return found[0]
        before, after = (
            text[max(found.start() - 2, 0) : found.start()],
            text[found.end() : found.end() + 1],
        )
        is_item = before.strip() == "-"
        if before[-1:] not in "\r\n:,[]{}\"'" and after not in "\r\n:,]}#" and not is_item:
            return found[0]
        return "".join(" " for blank in found[1] if blank not in _ZERO_WIDTH)

    return text if text.isascii() else _QUOTED_OR_BLANKS.sub(replacement, text)


def parse_yaml(text: str, name: str) -> Document:
    document, text = Document(name), _with_plain_spaces(text)
    try:
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):  # the composer recurses, so look first
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            _require_depth(depth, name, event.start_mark.line if event.start_mark else 0)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = ""
        if "double-quoted" in (error.context or ""):
            hint = "; write Windows paths with / or in single quotes"
        elif "'\\t'" in (error.problem or ""):
            hint = "; indent with spaces, not tabs"
        raise InputError(f"{name}, line {line}: not valid YAML: {error.problem}{hint}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{name}: not valid YAML: {str(error).splitlines()[0]}") from error
    if root is not None:
        document.value = _Converter(document).convert(root, ())
    return document


def read_yaml(path: Path) -> Document:
    require_file(path, limits.CONFIG_BYTES)
    findings = Findings()
    document = parse_yaml(decode(path, findings), str(path))
    document.findings.warnings += findings.warnings
    return document


def parse_value(text: str, name: str) -> Any:
    """A value from the command line, read as it would be in the file."""
    document = parse_yaml(text, name)
    document.findings.raise_errors()
    return document.value


def yaml_text(mapping: dict[str, Any], compact: bool = False) -> str:
    """`compact` puts each innermost list or section on one line."""
    style = None if compact else False
    return yaml.safe_dump(mapping, sort_keys=False, allow_unicode=True, default_flow_style=style)
