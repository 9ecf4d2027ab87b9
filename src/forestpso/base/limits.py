"""The largest inputs that are accepted. docs/inputs.md lists them for users."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

from forestpso.base.errors import InputError

MEGABYTE = 2**20

STANDS = 1_000_000
PERIODS = 1_000
YEARS = 10_000
CHOICES = 50_000_000
FILE_BYTES = 1024 * MEGABYTE
UNPACKED_BYTES = 1024 * MEGABYTE
SHEET_CELLS = 50_000_000
CONFIG_BYTES = 1 * MEGABYTE
YAML_DEPTH = 20
YAML_VALUES = 200_000
SWEEP_RUNS = 10_000_000
WOODSTOCK_REPEATED_LINES = 500_000
WOODSTOCK_REPEATED_VALUES = 5_000_000
WOODSTOCK_SERIES = 10_000
WOODSTOCK_NESTING = 50
WOODSTOCK_REGIMES = 500
WOODSTOCK_YIELD_ROWS = 5_000_000


def usable_memory() -> int:
    """Bytes that this process may still take, under any container limit or ulimit."""
    usable = psutil.virtual_memory().available
    used = psutil.Process().memory_info()
    with suppress(OSError, ValueError):  # no container, or one without a limit
        usable = min(usable, int(Path("/sys/fs/cgroup/memory.max").read_text()) - used.rss)
    if sys.platform == "linux":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY:
            usable = min(usable, cap - used.vms)
    return int(usable)


def require_memory(needed: float, what: str, remedy: str) -> None:
    if needed < 32 * MEGABYTE:
        return
    usable = usable_memory()
    if needed > usable:
        raise InputError(
            f"{what} would need about {needed / 2**30:,.1f} GB of memory, and "
            f"{max(usable, 0) / 2**30:,.1f} GB is free; {remedy}"
        )
