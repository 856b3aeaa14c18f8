"""How the kernel's functions are compiled, and the small ones that all its loops use."""

from typing import Any

import numba

OPTIONS: dict[str, Any] = {"debug": False, "error_model": "numpy", "fastmath": {"contract", "nnan", "nsz"}}
_INLINING: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inlined = numba.njit(**_INLINING, **OPTIONS)


@inlined
def lesser(a: Any, b: Any) -> Any:
    return a if a < b else b


@inlined
def greater(a: Any, b: Any) -> Any:
    return a if a > b else b


@inlined
def three(numbers: Any, start: int) -> Any:
    return numbers[start], numbers[start + 1], numbers[start + 2]


@inlined
def four(numbers: Any, start: int) -> Any:
    return numbers[start], numbers[start + 1], numbers[start + 2], numbers[start + 3]
