"""Refusing a problem that is too large, before it is built."""

from forestpso.base import limits
from forestpso.base.errors import InputError

BYTES_PER_CHOICE, BYTES_PER_ENTRY = 150, 30
_REMEDY = "use fewer stands, regimes or periods"


def require_room(count: float, entries: float, noun: str = "choices") -> None:
    """For this many rows, each with this many outputs."""
    needed = count * (BYTES_PER_CHOICE + BYTES_PER_ENTRY * entries)
    if count > limits.CHOICES:
        raise InputError(
            f"data.stands and horizon.periods give up to {count:,.0f} {noun}, which would need "
            f"about {needed / 2**30:,.0f} GB of memory or more; the limit is "
            f"{limits.CHOICES:,} {noun}. {_REMEDY.capitalize()}"
        )
    limits.require_memory(needed, f"a problem with up to {count:,.0f} {noun}", _REMEDY)
