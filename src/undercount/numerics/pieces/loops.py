"""A `for` over a range in a dozen instructions, where numba writes a hundred, with branches."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.lowering import Lower


class LoopLower(Lower):
    def lower_expr(self, kind: Any, expression: Any) -> Any:
        builder, operation = self.builder, expression.op
        if operation in ("pair_first", "pair_second") and kind in (types.int64, types.boolean):
            pair = self.loadvar(expression.value.name)
            return builder.extract_value(pair, int(operation == "pair_second"))
        if operation == "getiter" and self._steps_by_one(expression.value):
            start, stop, step = cgutils.unpack_tuple(
                builder, self.loadvar(expression.value.name), 3
            )
            value = cgutils.alloca_once_value(builder, start)
            left = cgutils.alloca_once_value(builder, builder.sub(stop, start))
            return self._struct(kind, value, stop, step, left)
        if (
            operation == "iternext"
            and self.typeof(expression.value.name) == types.range_iter64_type
        ):
            value, _, step, left = cgutils.unpack_tuple(
                builder, self.loadvar(expression.value.name), 4
            )
            now, count = builder.load(value), builder.load(left)
            builder.store(builder.add(now, step), value)
            builder.store(builder.sub(count, count.type(1), flags=["nsw"]), left)
            return self._struct(kind, now, builder.icmp_signed(">", count, count.type(0)))
        return super().lower_expr(kind, expression)

    def _steps_by_one(self, variable: Any) -> bool:
        if self.typeof(variable.name) != types.range_state64_type:
            return False
        made = self.func_ir._definitions[variable.name]
        if len(made) != 1 or getattr(made[0], "op", "") != "call":
            return False
        function = getattr(self.typeof(made[0].func.name), "typing_key", None)
        return function is range and len(made[0].args) in (1, 2)

    def _struct(self, kind: Any, *fields: Any) -> Any:
        whole = self.context.get_constant_undef(kind)
        for position, field in enumerate(fields):
            whole = self.builder.insert_value(whole, field, position)
        return whole
