"""Records that kernels take by pointer, and calls to a kernel through its address.

A *record* is a dataclass whose fields `pack` has copied into one block of memory, each into whole
words. Compiled code holds only the block's address, so passing a record costs one word, and
reading a field one load. Numba's own StructRef will not do: it counts references on every access.
Arrays stay Python's; the block has their descriptors, and the record keeps them alive.

An *entry* is the address of a compiled function. A solver reaches its problem through entries, so
each solver and each problem compiles once, where direct calls would compile every pair.
"""

import functools
import hashlib
import itertools
import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, imputils, types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array
from numba.np.random import generator_core  # noqa: F401 (it says how a Generator is laid out)

from .arrays import Ints
from .compiled import compiled

WORD_BYTES = 8
_WORD = ir.IntType(8 * WORD_BYTES)

Fields = TypeVar("Fields")


def pack(fields: Fields) -> Fields:
    """Turn an instance of a dataclass into a record with the same attributes.

    They may be scalars, arrays, random generators or other records. Compiled code can assign the
    scalars; Python sees those as they were packed, and shares the arrays. A record cannot be
    pickled: build it in the process that uses it.
    """
    return cast(Fields, _Record(fields))


def address_of(record: Any) -> int:
    """The record's address, which is valid while Python holds the record."""
    return int(record._address)


def entry_of(function: Callable[..., float | None], *examples: Any) -> int:
    """The address of a kernel, compiled for a record and further arguments like the examples."""
    dispatcher: Any = function
    signature = tuple(map(_type_of, examples))
    if signature not in dispatcher.overloads:
        dispatcher.compile(signature)
    result = dispatcher.overloads[signature]
    if result.signature.return_type not in (types.float64, types.none):
        raise TypeError(f"{function.__name__} must return a float or nothing")
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


class _Record:
    """Owns the memory that compiled code points to."""

    def __init__(self, fields: Any) -> None:
        layout = tuple((name, _type_of(value)) for name, value in vars(fields).items())
        self._fields = fields
        self._numba_type_ = _record_type(type(fields).__name__, layout)
        self._memory = np.zeros(self._numba_type_.words, np.int64)
        self._address = self._memory.ctypes.data
        for name, value in vars(fields).items():
            _write(self._memory[self._numba_type_.first_word[name] :], value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._fields, name)

    def __reduce__(self) -> str:
        raise TypeError("a record holds addresses, so it cannot be copied or pickled")


class _RecordType(types.Type):
    def __init__(self, title: str, layout: tuple[tuple[str, Any], ...]) -> None:
        self.fields = dict(layout)
        ends = list(itertools.accumulate(map(_words_of, self.fields.values()), initial=0))
        self.first_word, self.words = dict(zip(self.fields, ends, strict=False)), ends[-1]
        # Compiled functions are told apart by their arguments' type names.
        digest = hashlib.sha256(repr(layout).encode()).hexdigest()[:12]
        super().__init__(f"{title}_{digest}")

    def slot(self, context: Any, builder: Any, address: Any, name: str) -> Any:
        words = builder.inttoptr(address, _WORD.as_pointer())
        word = cgutils.gep_inbounds(builder, words, self.first_word[name])
        return builder.bitcast(word, context.get_value_type(self.fields[name]).as_pointer())


@functools.cache
def _words_of(kind: Any) -> int:
    if isinstance(kind, types.Array):
        return int(2 + 2 * kind.ndim)
    context = cpu_target.target_context
    return math.ceil(int(context.get_abi_sizeof(context.get_value_type(kind))) / WORD_BYTES)


def _write(words: Ints, value: Any) -> None:
    """The usual kinds are written from Python, which spares compiling code for them."""
    if isinstance(value, np.ndarray):
        words[: 2 + 2 * value.ndim] = id(value), value.ctypes.data, *value.shape, *value.strides
    elif isinstance(value, _Record):
        words[0] = value._address
    elif isinstance(value, int | float | np.number | np.bool_):
        words[:1].view(np.asarray(value).dtype)[0] = value
    else:
        _store(words, value)


_record_type = functools.cache(_RecordType)
_known_types: dict[tuple[Any, ...], Any] = {}


def _type_of(value: Any) -> Any:
    """`numba.typeof`, remembered: it would otherwise be most of the cost of a short run."""
    if isinstance(value, np.ndarray):
        key: tuple[Any, ...] = (value.dtype, value.ndim, value.flags.num)
    elif isinstance(value, int | float | np.random.Generator):
        key = (type(value),)
    else:
        return numba.typeof(value)
    if key not in _known_types:
        _known_types[key] = numba.typeof(value)
    return _known_types[key]


class _RecordModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, record: _RecordType) -> None:
        super().__init__(manager, record, ir.IntType(64))


class _RecordAttributes(AttributeTemplate):  # type: ignore[misc]
    key = _RecordType

    def generic_resolve(self, record: _RecordType, name: str) -> Any:
        return record.fields.get(name)


def _get(context: Any, builder: Any, record: _RecordType, address: Any, name: str) -> Any:
    kind, slot = record.fields[name], record.slot(context, builder, address, name)
    if isinstance(kind, types.Array):
        value = _array_at(context, builder, kind, builder.bitcast(slot, _WORD.as_pointer()))
    else:
        value = _fixed(builder, slot) if isinstance(kind, _RecordType) else builder.load(slot)
    return imputils.impl_ret_untracked(context, builder, kind, value)


def _fixed(builder: Any, pointer: Any) -> Any:
    """Load what never changes. LLVM would else load it again after every store to any array."""
    value = builder.load(pointer)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _array_at(context: Any, builder: Any, kind: Any, words: Any) -> Any:
    """Python owns the array, so compiled code has no reference to count."""

    def word(place: int, of_type: Any = _WORD) -> Any:
        at = cgutils.gep_inbounds(builder, words, place)
        return _fixed(builder, builder.bitcast(at, of_type.as_pointer()))

    array = context.make_array(kind)(context, builder)
    itemsize = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    shape = [word(2 + axis) for axis in range(kind.ndim)]
    strides = [word(2 + kind.ndim + axis) for axis in range(kind.ndim)]
    for length in shape:
        length.set_metadata("range", builder.module.add_metadata([_WORD(0), _WORD(2**48)]))
    if kind.layout == "C":
        strides[-1:] = [itemsize][: kind.ndim]
    parent, data = word(0, array.parent.type), word(1, array.data.type)
    populate_array(array, data, shape, strides, itemsize, None, parent)
    return array._getvalue()


def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    record, given = signature.args
    if not isinstance(record.fields[name], types.Number | types.Boolean):
        raise TypeError(f"'{name}' is no scalar, so compiled code cannot assign it")
    value = context.cast(builder, values[1], given, record.fields[name])
    builder.store(value, record.slot(context, builder, values[0], name))


def _unbox(_record: _RecordType, instance: Any, context: Any) -> Any:
    number = context.pyapi.object_getattr_string(instance, "_address")
    address = context.pyapi.long_as_longlong(number)
    context.pyapi.decref(number)
    return NativeValue(address)


def _store_value(_typing: Any, words: Any, kind: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        value = arguments[1]
        if isinstance(kind, types.NumPyRandomGeneratorType):
            view = context.make_helper(builder, kind, value=value)
            view.meminfo = view.meminfo.type(None)  # As for an array.
            value = view._getvalue()
        data = context.make_array(words)(context, builder, arguments[0]).data
        builder.store(value, builder.bitcast(data, value.type.as_pointer()))
        return context.get_dummy_value()

    return types.none(words, kind), emit


def _call(_typing: Any, entry: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        convention = context.call_conv
        pointer_type = convention.get_function_type(types.float64, arguments.types).as_pointer()
        status, result = convention.call_function(
            builder,
            builder.inttoptr(values[0], pointer_type),
            types.float64,
            arguments.types,
            cgutils.unpack_tuple(builder, values[1]),
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.float64(entry, arguments), emit


register_model(_RecordType)(_RecordModel)
infer_getattr(_RecordAttributes)
lower_getattr_generic(_RecordType)(_get)
lower_setattr_generic(_RecordType)(_set)
unbox(_RecordType)(_unbox)
_store_into = intrinsic(_store_value)

call: Callable[[int, tuple[Any, ...]], float] = intrinsic(_call)
"""In compiled code, `call(entry, (record_address, *arguments))` runs a kernel from `entry_of`.

The arguments must have exactly the types of the examples.
"""


@compiled
def _store(words: Ints, value: Any) -> None:
    _store_into(words, value)
