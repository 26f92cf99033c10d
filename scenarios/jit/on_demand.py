"""Lets kernels index an `OnDemand` like a table. They are compiled anew for it."""

import math
import operator
from typing import Any, NamedTuple

import numba
from numba import extending, types

from scenarios.distances import EARTH_RADIUS, OnDemand, Rounding
from scenarios.jit.compiled import INLINED, inline

_TABLE = types.Array(types.float64, 2, "C")
_FIELDS = {
    "points": _TABLE,
    "on_earth": types.boolean,
    "rounding": numba.typeof(Rounding()),
    "outward": _TABLE,
    "inward": _TABLE,
}


class OnDemandType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("OnDemand")


class Row(NamedTuple):
    distances: Any
    origin: int


@extending.register_model(OnDemandType)
class _Model(extending.models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, list(_FIELDS.items()))


def _unbox(kind: Any, given: Any, context: Any) -> Any:
    struct = numba.core.cgutils.create_struct_proxy(kind)(context.context, context.builder)
    for name, field in _FIELDS.items():
        attribute = context.pyapi.object_getattr_string(given, name)
        setattr(struct, name, context.unbox(field, attribute).value)
        context.pyapi.decref(attribute)
    return extending.NativeValue(struct._getvalue())


@inline
def _between(distances: Any, origin: int, target: int) -> float:
    points, (scale, shift) = distances.points, distances.rounding
    if origin >= len(points):
        return distances.outward[origin - len(points), target]
    if target >= len(points):
        return distances.inward[target - len(points), origin]
    squares = 0.0
    for axis in range(3):
        squares += (points[origin, axis] - points[target, axis]) ** 2
    length = math.sqrt(squares)
    if distances.on_earth:
        length = 2 * EARTH_RADIUS * math.asin(min(1.0, length / 2))
    return math.floor(scale * length + shift) / scale if scale else length


def _getitem(whole: Any, key: Any) -> Any:
    if isinstance(whole, OnDemandType) and isinstance(key, types.Integer):
        return lambda whole, key: Row(whole, types.int64(key))
    if isinstance(whole, OnDemandType):
        return lambda whole, key: _between(whole, types.int64(key[0]), types.int64(key[1]))
    if getattr(whole, "instance_class", None) is Row:
        return lambda whole, key: _between(whole.distances, whole.origin, types.int64(key))
    return None


extending.typeof_impl.register(OnDemand)(lambda *_: OnDemandType())
extending.unbox(OnDemandType)(_unbox)
extending.overload(operator.getitem, jit_options=INLINED, strict=False)(_getitem)
for _name in _FIELDS:
    extending.make_attribute_wrapper(OnDemandType, _name, _name)
