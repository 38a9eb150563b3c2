"""How this folder's functions are compiled."""

import hashlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from numba import njit, typeof

Function = TypeVar("Function", bound=Callable)

# numba's cache notices a change to a function's own file, but not to a function that it calls.
_SOURCES = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
_REVISION = hashlib.sha256(_SOURCES).hexdigest()[:8]

# NaN and infinity keep their meaning: they mark a point outside the model's support.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the machine code until any file of this folder changes."""
    function.__qualname__ += f"_{_REVISION}"
    return njit(
        function,
        cache=True,
        nogil=True,
        error_model="numpy",
        fastmath=_FAST_MATH,
        no_cfunc_wrapper=True,
    )


def bound(function: Any, fixed: tuple, *like: Any) -> Callable:
    """A compiled function with its first arguments fixed, for arguments of exactly `like`'s types.

    Working out the types on every call would cost more than the call itself.
    """
    return partial(function.compile(tuple(map(typeof, (*fixed, *like)))), *fixed)
