"""A setting's values, short enough for a table or a chart. The CSV files keep them whole."""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

NAME = "name"
"""In a label: what the settings file calls the row."""
LONGEST_LIST, LONGEST_TEXT = 3, 60
Label = Mapping[str, Any]


def value_text(value: Any) -> str:
    if isinstance(value, dict) and value:
        text = ", ".join(f"{key} {value_text(one)}" for key, one in value.items())
        return text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT].rstrip(', ')}..."
    if isinstance(value, list) and value:
        texts = list(map(value_text, value))
        if len(set(texts)) == 1:
            return texts[0]
        return " / ".join(texts) if len(texts) <= LONGEST_LIST else f"{texts[0]} ... {texts[-1]}"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, bool):
        return json.dumps(value)
    return "none" if value in (None, [], {}) else str(value)


def _distinct_texts(values: Sequence[Any]) -> list[str]:
    """Values that differ only in what their texts leave out are numbered."""
    pairs = [
        (value_text(one), json.dumps(one, sort_keys=True) * isinstance(one, list | dict))
        for one in values
    ]
    alike: dict[str, dict[str, int]] = {}
    for text, exact in pairs:
        alike.setdefault(text, {}).setdefault(exact, len(alike[text]) + 1)
    return [text + f" #{alike[text][exact]}" * (len(alike[text]) > 1) for text, exact in pairs]


def _decides(causes: Sequence[Any], effects: Sequence[Any]) -> bool:
    return len({*map(repr, zip(causes, effects, strict=True))}) == len({*map(repr, causes)})


def named_keys(labels: Sequence[Label]) -> list[str]:
    """Those whose values a row's name stands for."""
    if not labels or NAME not in labels[0]:
        return []
    rows = [(label.get("problem"), label[NAME]) for label in labels]
    keys = [key for key in labels[0] if key not in (NAME, "problem")]
    return [key for key in keys if _decides(rows, [label[key] for label in labels])]


def short_labels(labels: Sequence[Label], keys: Collection[str]) -> list[dict[str, str]]:
    """These keys of each label, with a row's name in place of its values where it can stand in.

    Two are equal only if their values are.
    """
    keys = [key for key in labels[0] if key in keys] if labels else []
    named = [key for key in named_keys(labels) if key in keys]
    values = [[label[key] for key in named] for label in labels]
    if NAME in keys or (named and _decides(values, [label[NAME] for label in labels])):
        keys = [key for key in labels[0] if key == NAME or (key in keys and key not in named)]
    texts = {key: _distinct_texts([label.get(key) for label in labels]) for key in keys}
    return [{key: own[at] for key, own in texts.items()} for at in range(len(labels))]
