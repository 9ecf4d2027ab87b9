"""Tables that kernels reach by their address.

Numba passes a tuple of arrays word by word, which is slow to compile and to call from Python.
"""

import hashlib
from dataclasses import dataclass
from functools import cache
from typing import Any, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate

_WORD = ir.IntType(64)


class PinnedType(types.Type):
    def __init__(self, title: str, fields: dict[str, tuple[Any, int]]) -> None:
        """`fields` gives the type of each, and the first of its words."""
        self.fields = fields
        layout = repr([(name, str(kind)) for name, (kind, _) in fields.items()])
        super().__init__(f"{title}_{hashlib.sha256(layout.encode()).hexdigest()[:10]}")


@cache
def array_type(dtype: Any, dimensions: int = 1) -> Any:
    return types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")


@cache
def _pinned_type(title: str, fields: tuple[tuple[str, Any, int], ...]) -> PinnedType:
    return PinnedType(title, {name: (kind, word) for name, kind, word in fields})


def _as_words(value: Any) -> tuple[Any, list[int]]:
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        return array_type(value.dtype, value.ndim), [value.ctypes.data, *value.shape]
    if isinstance(value, Pinned):
        return value.kind, [value.address]
    if isinstance(value, float):
        return types.float64, [int(np.float64(value).view(np.int64))]
    if value is None or isinstance(value, list):
        return types.none, []
    return types.uint32 if isinstance(value, np.uint32) else types.int64, [int(value)]


@dataclass_transform(frozen_default=True)
class Pinned:
    """A frozen dataclass of arrays, numbers and others like it, whose fields kernels can read.

    They cannot see a list, which serves to keep alive what other fields point to.
    """

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False)(cls)

    def __post_init__(self) -> None:
        fields, words = [], list[int]()
        for name, value in vars(self).items():
            kind, own = _as_words(value)
            fields.append((name, kind, len(words)))
            words += own
        room, kind = np.array(words, np.int64), _pinned_type(type(self).__name__, tuple(fields))
        vars(self).update(_room=room, _numba_type_=kind)

    @property
    def kind(self) -> PinnedType:
        return vars(self)["_numba_type_"]

    @property
    def address(self) -> int:
        return vars(self)["_room"].ctypes.data

    def __index__(self) -> int:
        return self.address


extending.register_model(PinnedType)(extending.models.OpaqueModel)
extending.typeof_impl.register(Pinned)(lambda value, _: value.kind)


@extending.unbox(PinnedType)
def _unbox(_: Any, given: Any, c: Any) -> Any:
    address = c.pyapi.long_as_voidptr(number := c.pyapi.number_long(given))
    c.pyapi.decref(number)
    return extending.NativeValue(address)


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = PinnedType

    def generic_resolve(self, kind: PinnedType, name: str) -> Any:
        return kind.fields[name][0] if name in kind.fields else None


@extending.lower_getattr_generic(PinnedType)
def _read_field(context: Any, builder: Any, pinned: PinnedType, address: Any, name: str) -> Any:
    kind, first = pinned.fields[name]
    words = builder.bitcast(address, _WORD.as_pointer())

    def word(at: int, as_type: Any = _WORD) -> Any:
        place = builder.bitcast(builder.gep(words, [_WORD(first + at)]), as_type.as_pointer())
        value = builder.load(place)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if kind == types.none:
        return context.get_dummy_value()
    if kind == types.uint32:
        return builder.trunc(word(0), ir.IntType(32))
    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    array = context.get_value_type(kind)(None)
    place_of, item = context.data_model_manager[kind].get_field_position, kind.dtype
    stride = size = _WORD(context.get_abi_sizeof(context.get_data_type(item)))
    for axis in reversed(range(kind.ndim)):
        array = builder.insert_value(array, length := word(1 + axis), [place_of("shape"), axis])
        array = builder.insert_value(array, stride, [place_of("strides"), axis])
        stride = builder.mul(stride, length)
    array = builder.insert_value(array, size, place_of("itemsize"))
    data = word(0, context.get_data_type(item).as_pointer())
    return builder.insert_value(array, data, place_of("data"))
