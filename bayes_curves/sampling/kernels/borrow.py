"""Views of arrays whose references Numba does not count.

Counting them takes longer than the arithmetic where a small kernel gets a tuple of many arrays.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numba
from numba.extending import intrinsic, overload, register_jitable

from bayes_curves.sampling.kernels.cache import mark_as_kernel

T = TypeVar("T")


@mark_as_kernel
def borrowed(value: T) -> T:
    """A named tuple with its arrays, and those of the named tuples in it, as views that own nothing.

    Use it only on arguments that came from Python, which keeps them alive until the kernel returns.
    """
    return value


@intrinsic
def _as_pointer(context: Any, address: Any) -> Any:
    def emit(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], target.get_value_type(signature.return_type))

    return numba.types.voidptr(address), emit


@overload(borrowed, strict=False)
def _compile_borrowed(value: Any) -> Callable[[Any], Any]:
    if isinstance(value, numba.types.Array) and value.layout == "C" and value.mutable:
        return lambda value: numba.carray(_as_pointer(value.ctypes.data), value.shape, value.dtype)
    if isinstance(value, numba.types.BaseNamedTuple):
        kind = value.instance_class
        fields = _borrowing(len(value))
        return lambda value: kind(*fields(value))
    return lambda value: value


@cache
def _borrowing(count: int) -> Callable[[Any], Any]:
    """A function that borrows so many of a tuple's first fields. They differ in type, so a loop will not do."""
    if count == 0:
        return register_jitable(lambda values: ())
    last = count - 1
    earlier = _borrowing(last)
    return register_jitable(lambda values: (*earlier(values), borrowed(values[last])))
