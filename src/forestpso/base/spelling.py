"""Which spellings of a column's name are the same name."""

import re


def plain(header: str) -> str:
    """A header without its letter case, spaces and separators."""
    return re.sub(r"[\s_.\-]+", "", header[:1000]).casefold()
