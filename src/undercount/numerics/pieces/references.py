"""Fewer instructions for counting references, which are most of what numba writes for a model."""

from collections.abc import Mapping
from typing import Any

from numba import types
from numba.core import ir
from numba.core.lowering import Lower
from numba.core.runtime.context import NRTContext

_OWNER = 0  # the field of numba's array that holds its counter
_PARTS = ("getattr", "exhaust_iter", "getitem", "static_getitem")


class _References(NRTContext):
    counting = True

    def get_meminfos(self, builder: Any, kind: Any, value: Any, path: tuple = ()) -> list[Any]:
        """The counters of references within `value`, without a visit to each other field."""
        if not self.counting:
            return []
        if isinstance(kind, types.Array):
            return [(kind, builder.extract_value(value, (*path, _OWNER)))]
        if isinstance(kind, types.BaseTuple):
            members: Any = kind
            found = []
            for position, member in enumerate(members):
                found += self.get_meminfos(builder, member, value, (*path, position))
            return found
        if not self._context.data_model_manager[kind].contains_nrt_meminfo():
            return []
        field = builder.extract_value(value, path) if path else value
        return super().get_meminfos(builder, kind, field)


class ReferenceLower(Lower):
    def init(self) -> None:
        super().init()
        self.context.nrt = _References(self.context, self.context.enable_nrt)  # its own copy
        self._borrowed = _borrowed(self.func_ir, self.fndesc.typemap)

    def lower_inst(self, statement: Any) -> None:
        if isinstance(statement, ir.Assign):
            self.context.nrt.counting = statement.target.name not in self._borrowed
        super().lower_inst(statement)
        self.context.nrt.counting = True

    def delvar(self, name: str) -> None:
        counted = self.context.data_model_manager[self.typeof(name)].contains_nrt_meminfo()
        if counted and name not in self._borrowed:
            super().delvar(name)


def _borrowed(function: Any, kinds: Mapping[str, Any]) -> set[str]:
    """The names that only ever hold an argument, or a part of one that is a tuple.

    They need no reference of their own: the caller holds one until the call ends.
    """

    def is_borrowed(value: Any) -> bool:
        if isinstance(value, ir.Expr) and value.op in _PARTS:
            return isinstance(kinds[value.value.name], types.BaseTuple) and is_borrowed(value.value)
        return isinstance(value, ir.Arg) or (isinstance(value, ir.Var) and value.name in names)

    assignments = [a for block in function.blocks.values() for a in block.find_insts(ir.Assign)]
    names = {a.target.name for a in assignments}
    while owners := names & {a.target.name for a in assignments if not is_borrowed(a.value)}:
        names -= owners
    return names
