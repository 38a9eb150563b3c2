"""How this folder's functions are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from numba import njit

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
