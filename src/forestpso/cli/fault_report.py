"""What a maintainer needs to know of a fault in forestpso itself."""

import platform
import re
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from secrets import token_hex

from forestpso.base.hints import shell_words
from forestpso.version import __version__


def _versions() -> Iterator[str]:
    yield f"forestpso {__version__}"
    yield f"python {platform.python_version()} on {platform.platform()}"
    with suppress(metadata.PackageNotFoundError):  # run from a checkout that is not installed
        for requirement in metadata.requires("forestpso") or []:
            if "extra ==" not in requirement:
                name = re.split(r"[^\w.-]", requirement)[0]
                with suppress(metadata.PackageNotFoundError):
                    yield f"{name} {metadata.version(name)}"


def save_fault_report(error: Exception) -> Path | None:
    """In the current folder, since a cluster's temporary folders go when the job ends."""
    lines = [shell_words("forestpso", *sys.argv[1:]), "", *_versions(), ""]
    text = "\n".join([*lines, "".join(traceback.format_exception(error))])
    name = f"forestpso-fault-{time.strftime('%Y%m%d-%H%M%S')}-{token_hex(2)}.txt"
    for place in (Path.cwd, tempfile.gettempdir):
        with suppress(OSError):
            path = Path(place(), name)
            path.write_text(text, "utf-8", errors="backslashreplace")
            return path
    return None
