"""A copy of a command's process, for one piece of plain Python on a core that would be idle.

A thread could not run beside the command, and a fresh process would import pandas again.
"""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from multiprocessing import Pipe
from typing import Any, NoReturn

from undercount.parallel import startup
from undercount.parallel.workers import cores

Begin = Callable[..., Callable[[], Any]]  # takes a function and its arguments, as `partial` does


@contextmanager
def importing(module: str) -> Iterator[Begin]:
    """A twin imports `module` meanwhile. Begin one call with what this yields, and finish it later.

    Without a twin, or if it fails in any way, the call is made here when its value is asked for.
    Only Linux forks safely, and only a process whose other threads we know.
    """
    if not (sys.platform == "linux" and startup.is_one_fit() and cores() > 1):
        yield partial
        return
    ours, theirs = Pipe()
    twin = None
    with suppress(OSError), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        twin = os.fork()
    if twin == 0:
        ours.close()  # so that it hears of our end
        _serve(module, theirs)
    theirs.close()
    try:
        yield partial(_begin, ours)
    finally:
        ours.close()
        if twin:
            with suppress(OSError):
                os.kill(twin, signal.SIGKILL)
                os.waitpid(twin, 0)


def _begin(pipe: Any, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    with suppress(OSError):
        pipe.send((function, arguments))

    def finish() -> Any:
        with suppress(EOFError, OSError):
            return pipe.recv()
        return function(*arguments)

    return finish


def _serve(module: str, pipe: Any) -> NoReturn:
    try:
        gc.disable()  # a search would copy every page that it shares
        sys.stderr = os.fdopen(os.dup(2), "w", 1)  # another thread may have held the old one's lock
        import_module(module)
        function, arguments = pipe.recv()
        pipe.send(function(*arguments))
    finally:
        os._exit(0)
