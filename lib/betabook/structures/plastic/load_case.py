"""What both plastic analyses start from: a beam, its loads, capacities and critical sections."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betabook._checks import Array, common_shape
from betabook.errors import InputError
from betabook.structures.beam.beam import Beam
from betabook.structures.beam.elements import Elements, PlacedLoad
from betabook.structures.beam.loads import Loads, Settlement, listed
from betabook.structures.plastic.capacities import (
    CapacityDiagram,
    CapacityInput,
    capacity_diagram,
    misreading_warnings,
)

ROUNDING = 1e-10  # a moment below this share of load times length is rounding
NO_MECHANISM = (
    "the loads can drive no mechanism with hinges at these sections. They go straight to the "
    "supports, or meet only infinite capacities. If you gave at=, it may lack a "
    "section where the moment peaks."
)


@dataclass(frozen=True)
class CriticalSections:
    """Where hinges may form, from left to right: one row for all the samples, or a row for each."""

    x: Array
    side: NDArray[np.int_]  # -1 or 1 where the moment jumps, so that each side is a section; else 0
    repeated: NDArray[np.bool_]  # a duplicate of another section, which is ignored

    def weaker(self, capacity: CapacityDiagram) -> Array:
        """The capacity of each section: where it steps, that of the weaker side."""
        values = np.minimum(capacity.at(self.x, self.side > 0), capacity.at(self.x, self.side >= 0))
        return np.where(self.repeated, np.inf, values)


@dataclass(frozen=True, eq=False)
class LoadCase:
    """The samples lie along one first axis of each array, of length 1 if all are alike."""

    beam: Beam
    loads: list[PlacedLoad]
    capacities: dict[str, CapacityDiagram]
    at: Array | None
    added: Array  # sections for hinges between the nodes, filled up with NaN
    shape: tuple[int, ...]  # of the samples, as they were given
    size: int
    warnings: tuple[str, ...]

    @property
    def elements(self) -> Elements:
        return self.beam._elements

    def part(self, samples: slice | NDArray[np.intp]) -> Self:
        """The same case, with only these samples."""
        size = len(range(self.size)[samples] if isinstance(samples, slice) else samples)

        def chosen(array: Array, _: int = 0) -> Array:
            return array[samples] if len(array) > 1 else array

        return replace(self._map(chosen, size), added=chosen(self.added))

    def parts(self, size: int) -> Iterator[Self]:
        return (self.part(slice(i, i + size)) for i in range(0, self.size, size))

    @property
    def is_cubic(self) -> bool:
        """Whether a load varies linearly, so that the moment is a cubic and not a parabola."""
        return any(load.is_triangle for load in self.loads)

    def hinges_are_free(self) -> NDArray[np.bool_]:
        """For each sample, whether hinges may travel: it has no ``at`` and no rotation capacity."""
        free = np.full(self.size, self.at is None)
        for name in ("rotation", "hogging_rotation"):
            free &= self.capacities[name].is_unlimited()
        return free

    def sections(self) -> CriticalSections:
        """The sections in ``at``, or else the nodes, point loads, capacity edges and ``added``."""
        nodes = self.beam.nodes
        fixed, moving = self.at, []  # the same in all the samples, and different in each
        if fixed is None:
            edges = [capacity.edges for capacity in self.capacities.values()]
            points = [load.start for load in self.loads if load.profile is None]
            shared = [x for x in points if len(x) == 1]
            fixed = np.unique(np.concatenate([nodes, *edges, *shared]))
            moving = [x[:, None] for x in points if len(x) > 1]
            moving.append(np.nan_to_num(self.added, nan=nodes[0]))  # a repeated section is ignored
        clamped = np.intersect1d(fixed, nodes[1:-1][self.beam._restraints[1:-1, 1] > 0])
        x = _joined([fixed[None], clamped[None], *moving])
        x.sort(axis=1)
        same = np.diff(x, axis=1, prepend=-np.inf) <= self.elements.tolerance
        side = np.where(np.isin(x, clamped), np.where(same, 1, -1), 0)
        return CriticalSections(x, side, same & (np.diff(side, axis=1, prepend=0) == 0))

    def rounding(self) -> Array:
        """The size of a moment that is only rounding, at a load factor of 1."""
        total = np.zeros(self.size)
        for load in self.loads:
            if load.profile is None:
                total += np.abs(load.size)
            else:
                total += np.abs(load.size) * np.abs(load.profile).max() * (load.end - load.start)
        return ROUNDING * total * self.elements.length

    def breaks(self) -> Array:
        """The positions between which the moment is one polynomial and the capacities straight."""
        edges = [self.capacities[name].edges for name in ("sagging", "hogging")]
        fixed = np.unique(np.concatenate([self.beam.nodes, *edges]))
        starts = [load.start[:, None] for load in self.loads]
        ends = [load.end[:, None] for load in self.loads if load.profile is not None]
        return np.sort(_joined([fixed[None], *starts, *ends]), axis=1)

    def never_fails(self, unbounded: NDArray[np.bool_]) -> tuple[str, ...]:
        """A warning, if some samples cannot collapse."""
        text = f"the load factor is infinite: {NO_MECHANISM}"
        return (self.warning_opening(unbounded) + text,) if unbounded.any() else ()

    def position_text(self, x: float) -> str:
        """A position, to as many decimals as suit the beam's length."""
        return f"{round(x, 5 - math.ceil(math.log10(self.elements.length))):z.12g}"

    def warning_opening(self, which: NDArray[np.bool_]) -> str:
        """The opening of a warning that concerns some samples."""
        if not self.shape:
            return "At failure, "
        return f"In {which.sum():,} of {self.size:,} samples, the first being {which.argmax()}, "

    def _flat(self, array: Array, extra: int) -> Array:
        own = array.shape[array.ndim - extra :]
        if array.size == math.prod(own):
            return array.reshape(1, *own)
        return np.broadcast_to(array, self.shape + own).reshape(-1, *own)

    def _map(self, change: Callable[[Array, int], Array], size: int) -> Self:
        """Apply ``change(array, axes after the samples' axes)`` to every array of samples."""
        loads = [
            replace(p, size=change(p.size, 0), start=change(p.start, 0), end=change(p.end, 0))
            for p in self.loads
        ]
        capacities = {
            name: CapacityDiagram(c.edges, change(c.first, 1), change(c.last, 1))
            for name, c in self.capacities.items()
        }
        return replace(self, loads=loads, capacities=capacities, size=size)


def load_case(beam: Beam, loads: Loads, at: ArrayLike | None, **given: CapacityInput) -> LoadCase:
    """Check the arguments of a plastic analysis, and bring their samples to one axis."""
    if not isinstance(beam, Beam):
        raise InputError(f"the first argument must be a bb.Beam, not {beam!r}.")
    elements, loads = beam._elements, listed(loads)
    if any(isinstance(load, Settlement) for load in loads):
        raise InputError(
            "a plastic analysis cannot take a bb.Settlement. If the hinges can turn without limit, "
            "leave it out: a settlement does not change the load at which a mechanism forms."
        )
    placed = elements.place(loads)
    if not placed:
        raise InputError("there is no load to multiply; give at least one.")
    if any(load.is_moment for load in placed):
        raise InputError(
            "a plastic analysis cannot take a bb.Moment. Give it as two opposite bb.Point loads, "
            "a short distance apart, whose force times that distance is the moment."
        )
    x = None if at is None else np.unique(elements.on_beam(at, "a section"))
    if x is not None and not x.size:
        raise InputError("at must name one or more positions where a hinge may form.")
    capacities = {name: capacity_diagram(value, name, elements) for name, value in given.items()}
    of_loads = {f"load {i}": p.size + p.start + p.end for i, p in enumerate(placed)}
    shape = common_shape(of_loads | {name: c.first[..., 0] for name, c in capacities.items()})
    size = math.prod(shape)
    if not size:
        raise InputError("there are no samples: an array among the arguments is empty.")
    # If the loads have samples, a list of capacities is samples too, and not values at the nodes.
    loads_are_sampled = any(map(np.ndim, of_loads.values()))
    nodes = np.empty(0) if loads_are_sampled else beam.nodes
    warnings = misreading_warnings(given, capacities, nodes)
    case = LoadCase(beam, placed, capacities, x, np.empty((1, 0)), shape, size, warnings)
    return case._map(case._flat, size)


def _joined(columns: list[Array]) -> Array:
    rows = max(map(len, columns))
    return np.concatenate([np.broadcast_to(c, (rows, c.shape[1])) for c in columns], axis=1)
