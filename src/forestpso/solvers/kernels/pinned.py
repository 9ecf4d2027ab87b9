"""Tables that kernels reach by their address.

Numba takes some microseconds to unpack a tuple of arrays, which is many times a trial's own work.
"""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from forestpso.model.forest import Array
from forestpso.solvers.kernels.jit import kernel

ROOM_IN_WORDS = 1024


@intrinsic
def _write(_: Any, room: Any, tables: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        assert context.get_abi_sizeof(arguments[1].type) <= 8 * ROOM_IN_WORDS
        data = context.make_array(room)(context, builder, arguments[0]).data
        builder.store(arguments[1], builder.bitcast(data, arguments[1].type.as_pointer()))

    return types.none(room, tables), emit


@kernel
def _pin(tables: tuple, room: Array) -> None:
    _write(room, tables)


class Pinned:
    """`address` is good for as long as this lives."""

    def __init__(self, tables: tuple, kind: Any) -> None:
        assert numba.typeof(tables) == kind
        self._tables, self._room = tables, np.zeros(ROOM_IN_WORDS, np.uint64)
        _pin(tables, self._room)
        self.address = self._room.ctypes.data


def reader_of(kind: Any) -> Any:
    """A function for kernels, from an address to the tables of this type that are pinned there."""

    @intrinsic
    def read(_: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = context.get_value_type(kind).as_pointer()
            return builder.load(builder.inttoptr(arguments[0], pointer))

        return kind(address), emit

    return read
