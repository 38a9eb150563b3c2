"""The few instructions that are needed, where numba writes many and LLVM then removes them.

A computed index must not be negative here: it does not count from the end. `x[-1]` still does.
"""

import operator
from typing import Any

from numba import types
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering

from undercount.numerics.pieces.loops import LoopLower
from undercount.numerics.pieces.references import ReferenceLower

_NUMBERS = (types.float64, types.float32, types.int64)
_DATA, _SHAPE = 4, 5  # fields of numba's array


class _Lower(LoopLower, ReferenceLower):
    def lower_binop(self, kind: Any, expression: Any, operation: Any) -> Any:
        """With the types that are known already. Only a power gains from a constant operand."""
        call, context = self.fndesc.calltypes[expression], self.context
        if operation is operator.pow or not set(call.args) <= set(_NUMBERS):
            return super().lower_binop(kind, expression, operation)
        operands = [
            context.cast(self.builder, self.loadvar(side.name), self.typeof(side.name), wanted)
            for side, wanted in zip((expression.lhs, expression.rhs), call.args, strict=True)
        ]
        result = context.get_function(operation, call)(self.builder, operands)
        return context.cast(self.builder, result, call.return_type, kind)

    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        if (element := self._element(array, index)) is None:
            return super().lower_getitem(kind, expression, array, index, call)
        return self.context.cast(self.builder, self.builder.load(element), call.return_type, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> Any:
        if (element := self._element(array, index)) is None:
            return super().lower_setitem(array, index, value, call)
        kinds = self.typeof(value.name), self.typeof(array.name).dtype
        number = self.context.cast(self.builder, self.loadvar(value.name), *kinds)
        return self.builder.store(number, element)

    def _element(self, array: Any, index: Any) -> Any:
        """Its address, if this is a plain array of numbers with an integer for each axis."""
        kind, builder, position = self.typeof(array.name), self.builder, self.typeof(index.name)
        if not (isinstance(kind, types.Array) and kind.layout == "C" and kind.dtype in _NUMBERS):
            return None
        if position == types.intp and kind.ndim == 1:
            offset = self.loadvar(index.name)
        elif _is_pair_of_integers(position) and kind.ndim == 2:
            row, column = (builder.extract_value(self.loadvar(index.name), i) for i in range(2))
            width = builder.extract_value(self.loadvar(array.name), (_SHAPE, 1))
            offset = builder.add(builder.mul(row, width, flags=["nsw"]), column, flags=["nsw"])
        else:
            return None
        data = builder.extract_value(self.loadvar(array.name), _DATA)
        return builder.gep(data, [offset], inbounds=True)


def _is_pair_of_integers(kind: Any) -> bool:
    parts: Any = kind if isinstance(kind, types.BaseTuple) else ()
    from_the_end = any(getattr(part, "literal_value", 0) < 0 for part in parts)
    return [types.unliteral(part) for part in parts] == [types.intp] * 2 and not from_the_end


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    _name = "short_lowering"
    lowering_class = _Lower
