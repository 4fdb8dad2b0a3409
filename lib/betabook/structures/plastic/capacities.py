"""A capacity along a beam, from any of the ways in which a user may give one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betabook._checks import Array, common_shape, non_negative
from betabook.errors import InputError
from betabook.structures.beam.elements import Elements, Sides, interval, pick

CapacityInput: TypeAlias = (
    ArrayLike | Mapping[float, ArrayLike] | Mapping[tuple[float, float], ArrayLike]
)
UNLIMITED = 1e100  # in place of infinity, which cannot be interpolated


@dataclass(frozen=True)
class CapacityDiagram:
    """Linear between its edges. ``first`` and ``last`` have samples, and then the stretches."""

    edges: Array
    first: Array
    last: Array

    def at(self, x: Array, right: Sides = True) -> Array:
        """The capacity on one side of each position."""
        values = self.bounded(x, right)
        values[values > UNLIMITED**0.5] = np.inf
        return values

    def is_unlimited(self) -> NDArray[np.bool_]:
        """For each sample, whether the capacity is infinite along the whole beam."""
        return np.asarray(np.minimum(self.first, self.last).min(axis=-1) >= UNLIMITED)

    def bounded(self, x: Array, right: Sides = True) -> Array:
        """The capacity on one side of each position, but huge where it is infinite."""
        i = interval(self.edges, x, right)
        t = (x - self.edges[i]) / (self.edges[i + 1] - self.edges[i])
        return pick(self.first, i) * (1 - t) + pick(self.last, i) * t


def capacity_diagram(given: CapacityInput, what: str, elements: Elements) -> CapacityDiagram:
    """One value for the whole beam, values by position, or values by (start, end)."""

    def checked(value: Any) -> Array:
        return non_negative(_capped(value), f"{what}, a capacity,")

    ends = elements.nodes[[0, -1]]
    if not isinstance(given, Mapping):
        value = checked(given)[..., None]
        return CapacityDiagram(ends, value, value)
    shapes = {np.shape(key) for key in given}
    if shapes not in ({()}, {(2,)}):
        raise InputError(
            f"{what} must map positions to capacities, as in {{0: 90, 10: 120}}, "
            "or stretches, as in {(0, 10): 90, (10, 20): 120}."
        )
    keys = elements.on_beam(np.array([*given]), f"a capacity in {what}")
    order = np.argsort(keys.reshape(len(given), -1)[:, 0])
    each = [checked(value) for value in given.values()]
    common_shape({f"{what} at {key}": value for key, value in zip(given, each, strict=True)})
    keys, values = keys[order], np.stack(np.broadcast_arrays(*each), axis=-1)[..., order]
    if keys.ndim == 2:
        edges = np.append(ends[0], keys[:, 1])
        gaps = np.abs(np.append(keys[:, 0], ends[1]) - edges)
        if gaps.max() > elements.tolerance or np.diff(edges).min() <= elements.tolerance:
            raise InputError(
                f"the stretches of {what} must cover the beam from {ends[0]:g} to {ends[1]:g}, "
                "with no gap and no overlap."
            )
        return CapacityDiagram(edges, values, values)
    if (np.diff(keys) <= elements.tolerance).any():
        raise InputError(f"{what} has two capacities at one position; keep one.")
    edges = np.union1d(ends, keys)
    values = values[..., np.minimum(keys.searchsorted(edges), keys.size - 1)]  # level beyond them
    return CapacityDiagram(edges, values[..., :-1], values[..., 1:])


def _capped(value: Any) -> Any:
    try:
        array = np.asanyarray(value)
    except ValueError:  # a ragged list, as the check that follows will say
        return value
    return np.minimum(array.astype(float), UNLIMITED) if array.dtype.kind == "f" else value


def misreading_warnings(
    given: Mapping[str, CapacityInput], read: Mapping[str, CapacityDiagram], nodes: Array
) -> tuple[str, ...]:
    """Warn of a likely mistake: a rotation in degrees, or values by position read as samples."""
    warnings: dict[int, str] = {}  # by object, since one argument may stand for two capacities
    for name, capacity in read.items():
        value, shape = given[name], capacity.first.shape[:-1]
        index = np.asarray(getattr(value, "index", None))  # that of a pandas Series
        by_position = index.dtype.kind in "fiu" and np.isin(index, nodes).all()
        listed = by_position or shape in ((nodes.size,), (nodes.size - 1,))
        angles = capacity.first[(capacity.first > 0.3) & (capacity.first <= 360)]
        if "rotation" in name and angles.size:
            text = f"{name} is in radians, and {angles.max():g} is more than a real hinge can turn."
            warnings.setdefault(id(value), text)
        elif listed and shape[0] > 1 and not isinstance(value, Mapping):
            warnings.setdefault(
                id(value),
                f"The {shape[0]} values of {name} were read as samples. For a capacity that "
                "varies along the beam, give {position: capacity} or {(start, end): capacity}.",
            )
    return tuple(warnings.values())
