"""Compiled functions that are optimised only as pieces of their callers.

numba optimises a function and makes machine code of it, then does both again in each caller, at
every depth. That is most of a first fit's compilation. Leaving it out takes numba's private names,
so other versions than the tested ones compile in the usual way, to the same effect.

Such a function has no comprehension or inner function, and no computed index that is negative.
"""

from typing import Any

import numba

TESTED = {(0, 65), (0, 68)}  # what PyMC's own bound gives a fresh install, and the pinned one


def as_piece(whole: Any) -> Any:
    """`whole`, a function of `njit`, as Python sees it; compiled callers get it as a piece."""
    if numba.version_info.short not in TESTED or not hasattr(whole, "py_func"):  # or it is off
        return whole
    from undercount.numerics.pieces import pipeline  # which another numba could not load

    options = whole.targetoptions | {"no_cpython_wrapper": True}
    piece = numba.jit(whole.py_func, pipeline_class=pipeline.Piece, **options)
    whole._compiler.pipeline_class = pipeline.Whole
    pipeline.load_directly(whole._cache)
    whole.__class__ = type("Whole", (type(whole),), {"_numba_type_": numba.typeof(piece)})
    whole.piece = piece  # its type holds it only weakly
    return whole
