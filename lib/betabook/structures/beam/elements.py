"""A beam's elements: where a position falls among them, and what a load does to each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betabook._checks import Array, all_positive, common_shape, finite, require
from betabook.errors import InputError
from betabook.structures.beam.loads import (
    Distributed,
    Load,
    Loads,
    Moment,
    Point,
    Trapezoidal,
    listed,
)

Sides = NDArray[np.bool_] | bool  # true for just to the right of a position

# Gauss's three points on (0, 1), and their weights. They integrate up to the fifth power exactly.
GAUSS = ((0.5 - math.sqrt(0.15), 5 / 18), (0.5, 8 / 18), (0.5 + math.sqrt(0.15), 5 / 18))


@dataclass(frozen=True)
class PlacedLoad:
    """A load that has been checked against a beam. A point load or a moment has no profile."""

    size: Array
    start: Array
    end: Array
    profile: Array | None
    is_moment: bool = False
    is_triangle: bool = False  # it rises from 0 at its start to its size at its end


class Elements:
    """The nodes of a beam, and the prismatic elements between them."""

    def __init__(self, nodes: ArrayLike, EI: ArrayLike) -> None:
        self.nodes = finite(nodes, "nodes")
        if self.nodes.ndim != 1 or self.nodes.size < 2 or (np.diff(self.nodes) <= 0).any():
            raise InputError("nodes must be a list of two or more increasing positions.")
        self.nodes.flags.writeable = False
        self.lengths = np.diff(self.nodes)
        self.length = float(self.lengths.sum())
        self.tolerance = 1e-9 * self.length  # positions this close are the same
        stiffness = all_positive(EI, "EI")
        if stiffness.shape not in ((), self.lengths.shape):
            raise InputError(f"EI must be one number or {self.lengths.size}, one for each element.")
        self.EI = np.broadcast_to(stiffness, self.lengths.shape)
        self._middles = self.nodes[:-1] + self.lengths / 2

    def node(self, x: float, what: str) -> int:
        """The number of the node at a position."""
        if finite(x, f"the position of {what}").ndim:
            raise InputError(f"{what} has one position, not {x!r}.")
        nearest = int(self._middles.searchsorted(x))
        if abs(self.nodes[nearest] - x) > self.tolerance:
            raise InputError(f"{what} at {x:g} is not at a node; add that position to the nodes.")
        return nearest

    def on_beam(self, x: ArrayLike, what: str) -> Array:
        """Positions, checked, and moved onto a node if only rounding keeps them off it."""
        at, first, last = finite(x, f"the position of {what}"), self.nodes[0], self.nodes[-1]
        inside = (at >= first - self.tolerance) & (at <= last + self.tolerance)
        require(inside, at, f"{what} is off the beam, which runs from {first:g} to {last:g}")
        nearest = self.nodes[self._middles.searchsorted(at)]
        return np.where(np.abs(nearest - at) <= self.tolerance, nearest, at)

    def element_at(self, x: Array, right: Sides = True) -> NDArray[np.intp]:
        """The element on one side of each position. At an end of the beam, the end element."""
        return interval(self.nodes, x, right)

    def place(self, loads: Loads) -> list[PlacedLoad]:
        placed = []
        for load in listed(loads):
            placed += self._split(load) if isinstance(load, Trapezoidal) else [self._place(load)]
        return placed

    def _split(self, load: Trapezoidal) -> list[PlacedLoad]:
        """A trapezoid is a uniform load with a triangle on top."""
        uniform = self._place(Distributed(np.asarray(load.left), load.start, load.end))
        left = uniform.size + 0 * (uniform.start + uniform.end)
        common_shape({"a trapezoidal load's right intensity": load.right, "its other fields": left})
        rise = np.asarray(np.array(load.right, dtype=float) - uniform.size)
        return [uniform, replace(uniform, size=rise, is_triangle=True)]

    def _place(self, load: Load) -> PlacedLoad:
        if isinstance(load, Point):
            common_shape({"a point load's force": load.force, "its position": load.at})
            at = self.on_beam(load.at, "a load")
            return PlacedLoad(np.array(load.force, dtype=float), at, at, None)
        if isinstance(load, Moment):
            common_shape({"an applied moment's value": load.value, "its position": load.at})
            at = self.on_beam(load.at, "an applied moment")
            return PlacedLoad(np.array(load.value, dtype=float), at, at, None, is_moment=True)
        if not isinstance(load, Distributed):
            raise InputError(
                "a load is a bb.Point, bb.Distributed, bb.Trapezoidal, bb.Moment or "
                f"bb.Settlement, not {load!r}."
            )
        start = self.nodes[0] if load.start is None else self.on_beam(load.start, "a load")
        end = self.nodes[-1] if load.end is None else self.on_beam(load.end, "a load")
        common_shape({"a load's intensity": load.intensity, "its start": start, "its end": end})
        require(end >= start, end, "a distributed load cannot end before it starts")
        profile = np.ones(self.lengths.size) if load.profile is None else np.array(load.profile)
        if profile.shape != self.lengths.shape:
            raise InputError(
                f"a load's profile needs {self.lengths.size} factors, one for each element."
            )
        return PlacedLoad(np.array(load.intensity, dtype=float), start, end, profile)

    def stiffness(self) -> Array:
        """Each element's matrix, for the deflection and rotation of its left end, then right."""
        pattern = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
        arms = self.lengths[:, None] ** np.array([0, 1, 0, 1])
        scale = (self.EI / self.lengths**3)[:, None, None]
        return np.asarray(scale * pattern * arms[:, None] * arms[:, :, None])

    def end_forces(self, d: Array) -> Array:
        """The stiffness times the end displacements, in equilibrium despite rounding."""
        chord = (d[..., 2] - d[..., 0]) / self.lengths
        a, b = d[..., 1] - chord, d[..., 3] - chord
        k = 2 * self.EI / self.lengths
        left, right = k * (2 * a + b), k * (a + 2 * b)
        shear = (left + right) / self.lengths
        return np.stack([shear, left, -shear, right], axis=-1)

    def unit_load(self, load: PlacedLoad) -> tuple[NDArray[np.intp], Array]:
        """The element under a point load or a moment, and the forces on its ends for size 1."""
        element = self.element_at(load.start)
        shapes = _slopes if load.is_moment else _hermite
        length = self.lengths[element]
        return element, shapes((load.start - self.nodes[element]) / length, length)

    def nodal_loads(self, load: PlacedLoad) -> Array:
        """The work-equivalent forces on each element's ends: samples, elements, 4."""
        starts, lengths, size = self.nodes[:-1], self.lengths, load.size[..., None]
        if load.profile is None:
            element, shapes = self.unit_load(load)
            force = size * (element[..., None] == np.arange(lengths.size))
            return np.asarray(force[..., None] * shapes[..., None, :])
        if load.is_triangle:
            parts = as_forces(load, starts, self.nodes[1:])
            each = (P[..., None] * _hermite((at - starts) / lengths, lengths) for P, at in parts)
            return np.asarray(sum(each))
        a, b = (np.clip((x[..., None] - starts) / lengths, 0, 1) for x in (load.start, load.end))
        # Two Gauss points integrate the cubic shapes exactly.
        middle, gauss = (a + b) / 2, (b - a) / math.sqrt(12)
        shapes = _hermite(middle - gauss, lengths) + _hermite(middle + gauss, lengths)
        return np.asarray((size * load.profile * (b - a) * lengths / 2)[..., None] * shapes)

    def integral(
        self, load: PlacedLoad, times: int, x: Array, element: NDArray[np.intp], right: Sides
    ) -> Array:
        """The load, integrated from the left end of the element to x, and ``times`` more times.

        With ``times`` 0 that is the load's resultant force, and with 1 its moment about x.
        """
        size, start, end = load.size[..., None], load.start[..., None], load.end[..., None]
        if load.is_moment:  # it adds no shear, and enters one integration later than a force
            if times == 0:
                size = 0 * size
            else:
                size, times = -size, times - 1
        if load.profile is None:
            passed = np.where(right, x >= start - self.tolerance, x > start + self.tolerance)
            arm = np.maximum(x - start, 0) ** times if times else passed
            on_element = self.element_at(start) == element
            return np.asarray(size * on_element * arm / math.factorial(times))
        if load.is_triangle:
            parts = as_forces(load, self.nodes[element], x)
            return np.asarray(sum(P * (x - at) ** times for P, at in parts) / math.factorial(times))
        origin, power = self.nodes[element], times + 1
        near, far = (np.maximum(x - np.maximum(at, origin), 0) ** power for at in (start, end))
        return np.asarray(size * (load.profile[element] * (near - far) / math.factorial(power)))


def interval(edges: Array, x: Array, right: Sides = True) -> NDArray[np.intp]:
    """The number of the interval on one side of each x. At an end, it is the end interval."""
    inner = edges[1:-1]
    if isinstance(right, bool):
        return inner.searchsorted(x, "right" if right else "left")
    return np.where(right, inner.searchsorted(x, "right"), inner.searchsorted(x, "left"))


def pick(values: Array, index: NDArray[np.intp]) -> Array:
    """Index the last axis. The samples may share one index, or each may have its own."""
    if index.size == index.shape[-1]:
        return values[..., index.ravel()]
    return np.take_along_axis(values, index, axis=-1)


def as_forces(triangle: PlacedLoad, left: Array, right: Array) -> Iterator[tuple[Array, Array]]:
    """Three forces, with their positions, that act as the triangle does between left and right."""
    size, start, end = triangle.size[..., None], triangle.start[..., None], triangle.end[..., None]
    a, b = np.clip(left, start, end), np.clip(right, start, end)
    base = np.where(end > start, end - start, 1)  # a load of no length has no force
    for fraction, weight in GAUSS:
        at = a + fraction * (b - a)
        yield size * (at - start) / base * weight * (b - a), at


def _hermite(t: Array, length: Array) -> Array:
    """The cubic shape functions, at the fraction t of an element."""
    s = 1 - t
    cubics = [s * s * (1 + 2 * t), length * t * s * s, t * t * (1 + 2 * s), -length * t * t * s]
    return np.stack(cubics, axis=-1)


def _slopes(t: Array, length: Array) -> Array:
    """The slopes of those shape functions."""
    s = 1 - t
    turn = 6 * t * s / length
    return np.stack([-turn, s * (1 - 3 * t), turn, t * (1 - 3 * s)], axis=-1)
