"""Shear V, moment M, slope θ and deflection v along an element, from those at its left end.

V' = -w,  M' = V,  θ' = -M / EI,  v' = θ
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from betabook._checks import Array
from betabook.errors import InputError, suggest
from betabook.structures.beam.elements import Elements, PlacedLoad, Sides, pick
from betabook.structures.memory import check_size

Effect: TypeAlias = Literal["shear", "moment", "slope", "deflection"]
Side: TypeAlias = Literal["left", "right"] | None
EFFECTS = ("shear", "moment", "slope", "deflection")  # each follows from integrating the last


def check_effect(effect: str, *others: str) -> None:
    if effect not in (known := (*EFFECTS, *others)):
        raise InputError(f"there is no effect {effect!r}. {suggest(effect, known)}")


@dataclass(frozen=True)
class Solution:
    """The forces and displacements at each element's ends, and the loads between them."""

    elements: Elements
    loads: Sequence[PlacedLoad]
    forces: Array
    displacements: Array

    def effect(self, name: str, x: Array, right: Sides) -> Array:
        """Integrate from the left end of each x's element. The last axis runs over positions."""
        elements, times = self.elements, EFFECTS.index(name)
        size = (*self.forces.shape[:-2], x.shape[-1])
        check_size(size, f"the {name} of these samples", "Ask for fewer positions or samples.")
        element = elements.element_at(x, right)
        s = x - elements.nodes[element]
        value = -pick(self.forces[..., 0], element) * s**times / math.factorial(times)
        if times:
            moment = pick(self.forces[..., 1], element)
            value += moment * s ** (times - 1) / math.factorial(times - 1)
        for load in self.loads:
            value -= elements.integral(load, times, x, element, right)
        if times < 2:
            return value
        slope = pick(self.displacements[..., 1], element)
        from_bending = value / elements.EI[element]
        if times == 2:
            return slope - from_bending
        return pick(self.displacements[..., 0], element) + slope * s - from_bending

    def at(self, name: str, x: ArrayLike, side: Side) -> Array:
        """An effect at a user's positions. Beyond the beam's ends, shear and moment are 0."""
        check_effect(name)
        return either_side(partial(self.effect, name), self.elements, x, side, name in EFFECTS[:2])


def either_side(
    effect: Callable[[Array, bool], Array],
    elements: Elements,
    x: ArrayLike,
    side: Side,
    zero_outside: bool = True,
) -> Array:
    """An effect at a user's positions, on the side asked for or else on the larger."""
    if side not in ("left", "right", None):
        raise InputError(f'side must be "left" or "right", not {side!r}.')
    at = elements.on_beam(x, "a section")

    def on(right: bool) -> Array:
        outside = zero_outside & (at.ravel() == elements.nodes[-1 if right else 0])
        values = np.where(outside, 0.0, effect(at.ravel(), right))
        return values.reshape(values.shape[:-1] + at.shape)

    return (larger(on(False), on(True)) if side is None else on(side == "right"))[()]


def larger(left: Array, right: Array) -> Array:
    """The greater in absolute value. If they differ only by rounding, the right one."""
    return np.where(np.abs(left) > np.abs(right) * (1 + 1e-9), left, right)


def diagram(
    effect: Callable[[Array, Side], Array], elements: Elements, loads: Sequence[PlacedLoad]
) -> tuple[Array, Array]:
    """An effect on both sides of every node and load, and on a fine grid between them."""
    ends = [np.ravel(at) for load in loads for at in (load.start, load.end)]
    grid = np.linspace(elements.nodes[0], elements.nodes[-1], 401)
    x = np.unique(elements.on_beam(np.concatenate([elements.nodes, grid, *ends]), "a section"))
    values = np.stack([effect(x, "left"), effect(x, "right")], axis=-1)
    return x.repeat(2), values.reshape(*values.shape[:-2], -1)
