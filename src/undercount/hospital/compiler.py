"""How the model and its sampler are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

# numba's cache watches only a function's own file, and these files call one another.
_COMPILED = ("compiler.py", "solver.py", "density.py", "ridge.py", "sampler.py")
_STAMP = zlib.crc32(b"".join(Path(__file__).with_name(name).read_bytes() for name in _COMPILED))


def compiled(function: Callable[..., Any]) -> Any:
    function.__qualname__ += f"_{_STAMP:x}"
    return njit(cache=True, error_model="numpy", fastmath={"contract"})(function)
