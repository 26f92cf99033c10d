"""Lets kernels index an `OnDemand` like a table. They are compiled anew for it."""

import math
import operator
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import extending, types

from scenarios.arrays import wide
from scenarios.distances import EARTH_RADIUS, OnDemand, Rounding
from scenarios.jit.compiled import INLINED, inline

_TABLE = types.Array(types.float64, 2, "C")
_FIELDS = {
    "points": _TABLE,
    "rounding": numba.typeof(Rounding()),
    "outward": _TABLE,
    "inward": _TABLE,
}


class OnDemandType(types.Type):  # type: ignore[misc]
    """Code for the plane or for places alone is faster without the rest."""

    def __init__(self, on_earth: bool, has_placeless: bool) -> None:
        self.on_earth, self.has_placeless = on_earth, has_placeless
        super().__init__(f"OnDemand({on_earth}, {has_placeless})")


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
def _in_plane(distances: Any, origin: int, target: int) -> float:
    points, one, other = distances.points, np.uint64(origin), np.uint64(target)
    across, up = points[one, 0] - points[other, 0], points[one, 1] - points[other, 1]
    return _rounded(distances, math.sqrt(across * across + up * up))


@inline
def _on_earth(distances: Any, origin: int, target: int) -> float:
    squares, one, other = 0.0, np.uint64(origin), np.uint64(target)
    for axis in range(3):
        squares += (distances.points[one, axis] - distances.points[other, axis]) ** 2
    return _rounded(distances, 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(squares) / 2)))


@inline
def _rounded(distances: Any, length: float) -> float:
    scale, shift = distances.rounding
    if scale == 1:  # which saves a division
        return np.floor(length + shift)
    return np.floor(scale * length + shift) / scale if scale else length


def _getitem(whole: Any, key: Any) -> Any:
    if getattr(whole, "instance_class", None) is Row:
        return lambda whole, key: whole.distances[whole.origin, key]
    if not isinstance(whole, OnDemandType):
        return None
    if isinstance(key, types.Integer):
        return lambda whole, key: Row(whole, wide(key))
    between, has_placeless = _on_earth if whole.on_earth else _in_plane, whole.has_placeless

    def entry(whole: Any, key: Any) -> float:
        origin, target, places = wide(key[0]), wide(key[1]), len(whole.points)
        if has_placeless and origin >= places:
            return whole.outward[origin - places, target]
        if has_placeless and target >= places:
            return whole.inward[target - places, origin]
        return between(whole, origin, target)

    return entry


def _type_of(distances: OnDemand, _: Any) -> OnDemandType:
    return OnDemandType(bool(distances.on_earth), len(distances.outward) > 0)


extending.typeof_impl.register(OnDemand)(_type_of)
extending.unbox(OnDemandType)(_unbox)
extending.overload(operator.getitem, jit_options=INLINED, strict=False)(_getitem)
for _name in _FIELDS:
    extending.make_attribute_wrapper(OnDemandType, _name, _name)
