"""Commands in messages, which must work when pasted into the user's shell."""

import re
import shlex
import sys
from os import PathLike


def _for_cmd(text: str) -> str:
    if re.fullmatch(r"[\w.:/\\=+~-]+", text):
        return text
    # A backslash before a quote would escape it, and only outside quotes can % be escaped.
    parts = (re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", part) for part in text.split("%"))
    return "^%".join(f'"{part}"' for part in parts)


def _for_posix(text: str) -> str:
    if re.fullmatch(r"[\w.:/=+,@%-]+", text):
        return text
    return shlex.quote(text) if re.search(r'[$`\\!"]', text) else f'"{text}"'


def shell_words(*words: str | PathLike[str]) -> str:
    quoted = _for_cmd if sys.platform == "win32" else _for_posix
    return " ".join(quoted(str(word)) for word in words)
