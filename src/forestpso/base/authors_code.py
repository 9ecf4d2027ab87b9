"""Telling a fault in a plug-in from one in forestpso."""

import traceback
from collections.abc import Callable
from typing import Any


def run_authors_code(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    return function(*arguments, **keywords)


def authors_traceback(error: BaseException) -> str | None:
    """As Python would print it, from the author's first line on; None if it is not theirs."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code is not run_authors_code.__code__:
        frames = frames.tb_next
    if frames is None:
        return None
    return "".join(traceback.format_exception(type(error), error, frames.tb_next)).rstrip()
