"""A numba pass that writes far less LLVM code for our large named tuples.

A problem is hundreds of words. numba keeps it in a variable, loads it whole at each use, and takes
it apart for each call, and LLVM spends most of its time undoing that. Here a tuple that is assigned
once stays a value, whose parts are at hand. `scenarios.jit.linking` tries this before using it.
"""

from collections import defaultdict
from functools import cache
from typing import Any

import numba
from llvmlite import ir


class _FoldingBuilder(ir.IRBuilder):  # type: ignore[misc]
    def extract_value(self, whole: Any, index: Any, name: str = "") -> Any:
        """The part itself, if the whole was put together here."""
        path = list(index) if isinstance(index, tuple | list) else [index]
        while isinstance(whole, ir.InsertValue) and len(whole.indices) == len(path) == 1:
            if whole.indices[0] == path[0]:
                return whole.value
            whole = whole.aggregate
        return super().extract_value(whole, index, name)

    def with_parts_at_hand(self, whole: Any) -> Any:
        if isinstance(whole, ir.InsertValue) or not isinstance(whole.type, ir.Aggregate):
            return whole
        rebuilt = ir.Constant(whole.type, ir.Undefined)
        for index in range(len(whole.type.elements)):
            part = self.with_parts_at_hand(self.extract_value(whole, index))
            rebuilt = self.insert_value(rebuilt, part, index)
        return rebuilt


@cache
def lean_lowering() -> type:
    """The pass, for functions without reference counts."""
    from numba.core.compiler_machinery import register_pass
    from numba.core.lowering import Lower
    from numba.core.typed_passes import NativeLowering

    class Lean(Lower):  # type: ignore[misc]
        def setup_function(self, description: Any) -> None:
            super().setup_function(description)
            self.builder.__class__ = _FoldingBuilder
            self._values: dict[str, Any] = dict.fromkeys(_lasting_tuples(self))

        def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
            if name in self._values:
                self._values[name] = self.builder.with_parts_at_hand(value)
            else:
                super().storevar(value, name, argidx)

        def loadvar(self, name: str) -> Any:
            return self._values[name] if name in self._values else super().loadvar(name)

        def delvar(self, name: str) -> None:
            if name not in self._values:
                super().delvar(name)

    class LeanLowering(NativeLowering):  # type: ignore[misc]
        _name = "spvrp_lean_lowering"
        lowering_class = Lean

    return register_pass(mutates_CFG=True, analysis_only=False)(LeanLowering)


def _lasting_tuples(lower: Any) -> list[str]:
    """Those that are assigned once, ahead of all their uses."""
    from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs

    assigned = defaultdict(list)
    for label, block in lower.blocks.items():
        for statement in block.find_insts(numba.core.ir.Assign):
            if isinstance(lower.typeof(statement.target.name), numba.types.BaseNamedTuple):
                assigned[statement.target.name].append(label)
    dominators = compute_cfg_from_blocks(lower.blocks).dominators()
    uses = compute_use_defs(lower.blocks).usemap  # of what a block gets from others
    return [
        name
        for name, (label, *again) in assigned.items()
        if not again
        and all(label < at and label in dominators[at] for at in uses if name in uses[at])
    ]
