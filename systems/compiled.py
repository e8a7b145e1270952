"""Decorators for compiled code, and the few helpers that every kernel uses."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numpy.random import Generator

from .compile_cache import CompileCache
from .drafts import Dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a hot function without Numba's memory runtime.

    It counts no references, and an allocation inside it is a compile error. That rules out array
    expressions and assigning one slice to another (use `copy`). It must not return an array.
    """
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """A `kernel` that is small enough to be merged into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


vectorised = kernel  # Release one's name for a kernel with SIMD sums, which now come from `lanes`.


def compiled(function: Function) -> Function:
    """Compile a function that may allocate: the set-up and outer loop of a solver."""
    return _compile(function, _nrt=True)


def _compile(function: Function, **options: Any) -> Function:
    options = {"forceinline": False} | options  # Never inherited from a caller.
    fixed = {"nopython": True, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}
    dispatcher = Dispatcher(function, fixed | options)
    dispatcher._cache = CompileCache(function)
    return cast(Function, dispatcher)


@inline
def below(rng: Generator, count: int) -> int:
    """A random integer in 0..count-1; six times as fast as `rng.integers`."""
    return int(rng.random() * count)


@inline
def copy(source: Any, target: Any) -> None:
    """Copy one vector into another that is at least as long."""
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def shuffle(rng: Generator, values: Any) -> None:
    for i in range(len(values) - 1, 0, -1):
        j = below(rng, i + 1)
        values[i], values[j] = values[j], values[i]


@kernel
def sort_by(order: Any, keys: Any) -> None:
    """Sort the indices in `order` by their keys, least first, and ties by index (a heapsort)."""
    for root in range(len(order) // 2 - 1, -1, -1):
        _sift(order, keys, root, len(order))
    for end in range(len(order) - 1, 0, -1):
        order[0], order[end] = order[end], order[0]
        _sift(order, keys, 0, end)


@inline
def _sift(order: Any, keys: Any, root: int, end: int) -> None:
    moving = order[root]
    while 2 * root + 1 < end:
        child = 2 * root + 1
        if child + 1 < end and _before(keys, order[child], order[child + 1]):
            child += 1
        if not _before(keys, moving, order[child]):
            break
        order[root] = order[child]
        root = child
    order[root] = moving


@inline
def _before(keys: Any, first: int, second: int) -> bool:
    return bool(keys[first] < keys[second] or (keys[first] == keys[second] and first < second))
