"""A layer's fields with the types that it declares, where GDAL's arrays have lost them."""

import json
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from forestpso.model.fields import Field
from forestpso.model.forest import Array
from forestpso.readers.formats.layer_text import as_typed


def _text(value: Any) -> str | None:
    """Lists, bytes and times without a date can be written only as text."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, np.ndarray):
        return json.dumps(value.tolist(), ensure_ascii=False)
    return value.hex() if isinstance(value, bytes) else str(value)


def _dates(texts: Array, blank: Array, dtype: str) -> Field:
    times = [datetime.fromisoformat(text or "1970-01-01") for text in texts.tolist()]
    naive = [time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time for time in times]
    return Field(np.array(naive, dtype), blank, any(time.tzinfo for time in times))


def typed_field(
    values: Array, declared: str, is_geojson: bool, read_filled: Callable[[], Array]
) -> Field:
    """`read_filled` reads the field again, without its blanks."""
    if values.dtype == object:
        texts = np.array(list(map(_text, values.tolist())), object)
        blank = np.equal(texts, np.array(None))
        if declared.startswith("datetime"):
            try:
                return _dates(texts, blank, declared)
            except (ValueError, OverflowError):  # such as 30 February, which stays as text
                pass
        if is_geojson:
            texts[~blank] = list(map(as_typed, texts[~blank]))
        return Field(texts, blank)
    blank = values != values
    if values.dtype.kind != "f" or declared.startswith("float"):
        return Field(values, blank)
    # Whole numbers with blanks among them come as floats, which round the longest.
    whole = np.zeros(len(values), declared)
    whole[~blank] = read_filled() if (np.abs(values) >= 2**53).any() else values[~blank]
    return Field(whole, blank)
