"""numba, with a cache that notices changes to the functions that a function calls."""

import ast
import logging
import re
import zlib
from collections.abc import Callable, Iterator
from functools import cache, partial, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, typeof
from numba.core import event

from undercount.numerics.pieces import as_piece

Function = TypeVar("Function", bound=Callable)

# NaN and infinity keep their meaning: they mark a point outside a model's support.
_REORDER = {"reassoc", "contract", "arcp", "nsz"}
_IMPORT = re.compile(r"^ *(import [\w.]+(?: as \w+)?$|from [\w.]+ import (?:\([^)]*\)|.+))", re.M)


class _Announcer(event.Listener):
    """numba reports a compilation only where its cache has no answer."""

    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("undercount."):
            logging.getLogger(__name__).info("Compiling the model, which is done only once.")

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


def _compile(function: Function, **options: Any) -> Function:
    """Compile on first use, and again once the function's file or one that it imports changes.

    numba itself watches only the function's own file.
    """
    file = Path(function.__code__.co_filename)
    root = file.parents[function.__module__.count(".")]
    function.__qualname__ += f"_{_revision(file, root):x}"
    options |= {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, njit(function, **options))


def compiled(function: Function, inline: bool = False) -> Function:
    """Sums may be reordered, so that a loop over days becomes SIMD code."""
    return _compile(function, fastmath=_REORDER, forceinline=inline)


def inlined(function: Function) -> Function:
    """As `compiled`, and copied into each caller.

    Otherwise each caller keeps its own differently rounded copy of a function, and the first one
    loaded serves them all. A seed's draws then depend on what was in the cache.
    """
    return cast(Function, as_piece(compiled(function, inline=True)))


def linked(function: Function) -> Function:
    """As `inlined`, for a large function that its one caller calls in several places."""
    return cast(Function, as_piece(compiled(function)))


def portable(function: Function) -> Function:
    """As `inlined` for compiled callers, and plain Python for others, whatever they pass."""
    piece = inlined(function)
    if piece is function:  # numba is switched off
        return function
    members = {"__call__": staticmethod(function), "_numba_type_": typeof(piece), "piece": piece}
    return cast(Function, update_wrapper(type("Portable", (), members)(), function))


def in_order(function: Function) -> Function:
    """Arithmetic stays in the order in which it is written."""
    return _compile(function, fastmath={"contract"})


def scalar(function: Function) -> Function:
    """For small functions of numbers, which exist only inside their callers."""
    whole = njit(function, forceinline=True, error_model="numpy", fastmath={"contract"})
    return cast(Function, as_piece(whole))


def bound(function: Any, fixed: tuple, *like: Any) -> Callable:
    """A compiled function with its first arguments fixed, for arguments of exactly `like`'s types.

    Working out the types on every call would cost more than the call itself.
    """
    return partial(function.compile(tuple(map(typeof, (*fixed, *like)))), *fixed)


@cache
def _revision(file: Path, root: Path) -> int:
    """A checksum of `file` and of all in its package that it imports, at any remove."""
    found, waiting = {file}, [file]
    while waiting:
        fresh = set(_imported(waiting.pop(), root)) - found
        found |= fresh
        waiting += fresh
    return zlib.crc32(b"".join(source.read_bytes() for source in sorted(found)))


@cache
def _imported(file: Path, root: Path) -> tuple[Path, ...]:
    package = file.relative_to(root).parts[0]  # once installed, all others are under `root` too
    names = (name.split(".") for name in _imported_names(file))
    stems = (root.joinpath(*parts) for parts in names if parts[0] == package)
    files = (path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py"))
    return tuple(filter(Path.is_file, files))


def _imported_names(file: Path) -> Iterator[str]:
    # Only those statements are parsed: whole files would cost every command 50 ms.
    for node in ast.parse("\n".join(_IMPORT.findall(file.read_text(encoding="utf-8")))).body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
