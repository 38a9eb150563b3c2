"""numba's passes, less those that plain loops do not need, with our lowering and libraries."""

from functools import cache
from typing import Any

from numba.core.compiler import Compiler
from numba.core.runtime import rtsys
from numba.core.typed_passes import InlineOverloads, NativeLowering, NopythonRewrites
from numba.core.untyped_passes import DeadBranchPrune, InlineClosureLikes

from undercount.numerics.pieces.libraries import ForLinking, ForRunning
from undercount.numerics.pieces.lowering import ShortLowering


class _Typing:
    """numba's own, but it remembers what an operator makes of two numbers, say.

    numba would try each of the operator's dozens of meanings again.
    """

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if getattr(getattr(function, "typing_key", None), "__module__", "") == "_operator":
            return _resolved(self._context, function, tuple(arguments))
        return self._context.resolve_function_type(function, arguments, keywords)


@cache
def _resolved(context: Any, operator: Any, arguments: tuple) -> Any:
    return context.resolve_function_type(operator, arguments, {})


class Whole(Compiler):
    library: type = ForRunning

    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        passes.passes = [
            (ShortLowering if kind is NativeLowering else kind, text)
            for kind, text in passes.passes
            if kind not in (InlineClosureLikes, DeadBranchPrune, InlineOverloads, NopythonRewrites)
        ]
        passes.finalize()
        return [passes]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.typingctx = _Typing(self.state.typingctx)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    # CPython maps and unmaps memory whenever a call crosses a 16 kB block of its stack, which in
    # numba's recursion can happen 250,000 times. A huge frame gets a block with room for it all.
    compile_extra.__code__ = compile_extra.__code__.replace(co_stacksize=2**16)


class Piece(Whole):
    library = ForLinking


def load_directly(stored: Any) -> None:
    """Before it loads machine code from this cache, numba would import all that compiles it."""
    load = stored.load_overload

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return load(signature, context.subtarget(refresh=lambda: None))

    stored.load_overload = load_overload
