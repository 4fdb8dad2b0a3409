"""An elastic Euler-Bernoulli beam on rigid supports or springs, by the stiffness method."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from betabook.errors import InputError
from betabook.structures._checks import (
    Array,
    common_shape,
    finite,
    non_negative,
    positive,
    require,
)
from betabook.structures.loads import Distributed, Point

RIGID = {"pin": (math.inf, 0.0), "fixed": (math.inf, math.inf)}


@dataclass(frozen=True)
class Spring:
    """An elastic support."""

    vertical: float = 0.0
    """Force for each unit of deflection."""
    rotational: float = 0.0
    """Moment for each radian."""

    def __post_init__(self) -> None:
        for stiffness in (self.vertical, self.rotational):
            if non_negative(stiffness, "the stiffness of a spring").ndim:
                raise InputError("the stiffness of a spring must be one number, not an array.")


@dataclass(frozen=True)
class BeamResult:
    """A beam's response. If the loads carry samples, their axis comes first in every array."""

    nodes: Array
    """The positions of the nodes."""
    deflection: Array
    """At each node, positive downward."""
    moment: Array
    """At each node, positive sagging. Where a support makes it jump, the larger side's."""
    reactions: dict[float, Array]
    """The force of each support, by position, positive upward."""


class Beam:
    """A straight elastic beam. Its results are exact at the nodes, however few they are.

    Args:
        nodes: Increasing positions along the beam, from one end to the other.
        EI: The bending stiffness: one number, or one for each element between nodes.
        supports: By position, ``"pin"``, ``"fixed"`` or a :class:`Spring`. Each is at a node.
        hinges: The positions of internal hinges, each at an inner node.
    """

    def __init__(
        self,
        nodes: ArrayLike,
        EI: ArrayLike,
        supports: Mapping[float, Literal["pin", "fixed"] | Spring],
        hinges: ArrayLike = (),
    ) -> None:
        self.nodes = finite(nodes, "nodes")
        if self.nodes.ndim != 1 or self.nodes.size < 2 or (np.diff(self.nodes) <= 0).any():
            raise InputError("nodes must be a list of two or more increasing positions.")
        self.nodes.flags.writeable = False
        self._lengths = np.diff(self.nodes)
        self._slack = 1e-9 * self._lengths.sum()  # positions this close are the same
        stiffness = positive(EI, "EI")
        if stiffness.shape not in ((), self._lengths.shape):
            raise InputError(f"EI must be one number or {self._lengths.size}, one an element.")
        self._elements = _element_stiffness(stiffness, self._lengths)

        # Node i deflects by freedom 2i and turns by 2i + 1; a hinge adds a turn on its right.
        hinged = sorted({self._node(x, "a hinge") for x in finite(hinges, "hinges").flat})
        if {0, self.nodes.size - 1} & set(hinged):
            raise InputError('a hinge cannot be at an end of the beam; use a "pin" there.')
        self._freedoms = 2 * np.arange(self._lengths.size)[:, None] + np.arange(4)
        self._freedoms[hinged, 1] = 2 * self.nodes.size + np.arange(len(hinged))
        springs = self._place_supports(supports, hinged)
        self._refuse_mechanism(springs > 0, hinged)

        matrix = np.zeros((springs.size, springs.size))
        np.add.at(matrix, (self._freedoms[:, :, None], self._freedoms[:, None, :]), self._elements)
        self._matrix, self._free = matrix, np.isfinite(springs)
        self._supported = matrix[np.ix_(self._free, self._free)] + np.diag(springs[self._free])
        self._refuse_rounding()

    def solve(self, loads: Iterable[Point | Distributed] | Point | Distributed) -> BeamResult:
        """The deflections, moments and reactions under all the loads together."""
        each = [
            self._nodal_loads(load) for load in (loads if isinstance(loads, Iterable) else [loads])
        ]
        shape = common_shape(*(forces[..., 0, 0] for forces in each), what="the loads")
        on_elements = sum(each, np.zeros((*shape, *self._freedoms.shape)))
        forces = np.zeros((*shape, len(self._matrix)))
        for end in range(4):
            forces[..., self._freedoms[:, end]] += on_elements[..., end]

        moved = np.zeros_like(forces)
        if self._free.any():
            columns = forces[..., self._free].reshape(-1, len(self._supported)).T
            solution = cho_solve(cho_factor(self._supported), columns)
            moved[..., self._free] = solution.T.reshape(*shape, -1)
        carried = forces - moved @ self._matrix
        ends = np.einsum("eij,...ej->...ei", self._elements, moved[..., self._freedoms])
        ends -= on_elements
        right, left = np.zeros((2, *shape, self.nodes.size))
        right[..., :-1], left[..., 1:] = ends[..., 1], -ends[..., 3]
        return BeamResult(
            nodes=self.nodes,
            deflection=moved[..., : 2 * self.nodes.size : 2],
            moment=np.where(np.abs(right) >= np.abs(left), right, left),
            reactions={x: carried[..., 2 * node][()] for x, node in self._supports.items()},
        )

    def _node(self, x: float, what: str) -> int:
        if finite(x, f"the position of {what}").ndim:
            raise InputError(f"{what} has one position, not {x!r}.")
        distance = np.abs(self.nodes - x)
        if distance.min() > self._slack:
            raise InputError(f"{what} at {x:g} is not at a node; add that position to the nodes.")
        return int(distance.argmin())

    def _place_supports(self, supports: Mapping[float, str | Spring], hinged: list[int]) -> Array:
        """The supports' stiffness on each freedom, infinite where rigid."""
        if not isinstance(supports, Mapping):
            raise InputError('supports must map positions to kinds, as in {0: "pin", 9: "pin"}.')
        self._supports = {x: self._node(x, "a support") for x in supports}
        if len(set(self._supports.values())) < len(supports):
            raise InputError("two supports stand at the same node; keep one.")
        springs = np.zeros(2 * self.nodes.size + len(hinged))
        for x, kind in supports.items():
            if isinstance(kind, Spring):
                pair = (kind.vertical, kind.rotational)
            elif isinstance(kind, str) and kind in RIGID:
                pair = RIGID[kind]
            else:
                raise InputError(f'a support is "pin", "fixed" or a bb.Spring, not {kind!r}.')
            node = self._supports[x]
            if node in hinged and pair[1]:
                raise InputError(
                    f'the support at {x:g} cannot hold a hinge from turning; "pin" it.'
                )
            springs[2 * node : 2 * node + 2] = pair
        return springs

    def _refuse_mechanism(self, held: np.ndarray, hinged: list[int]) -> None:
        """Try the rigid motions of the pieces against the supports: geometry, free of rounding."""
        x = (self.nodes - self.nodes[0]) / self._lengths.sum()
        pivots = x[[0, *hinged]]
        motions = np.zeros((2 * x.size, 1 + pivots.size))
        motions[0::2, 0] = 1
        motions[0::2, 1:] = np.maximum(x[:, None] - pivots, 0)
        motions[1::2, 1:] = x[:, None] >= pivots
        restraints = motions[held[: 2 * x.size]]
        if not restraints.size or np.linalg.matrix_rank(restraints) < motions.shape[1]:
            raise InputError(
                "the beam is a mechanism: it can move without bending. "
                "Add a support or remove a hinge."
            )

    def _refuse_rounding(self) -> None:
        """One far stiffer element drowns the others' digits; the reactions then fail to add up."""
        try:
            reactions = self.solve(Distributed(1 / self._lengths.sum())).reactions
            carried = sum(map(float, reactions.values()))
        except LinAlgError:
            carried = 0
        if abs(carried - 1) > 1e-5:
            stiffest = self._elements[:, 0, 0].argmax()
            left, right = self.nodes[stiffest : stiffest + 2].tolist()
            raise InputError(
                f"rounding would spoil this beam's results: the element from {left} to {right} "
                "is too stiff beside the rest. Merge nodes that nearly coincide, use fewer, "
                "or bring the stiffnesses closer together."
            )

    def _on_beam(self, x: ArrayLike) -> Array:
        at, first, last = np.asarray(x, dtype=float), self.nodes[0], self.nodes[-1]
        inside = (at >= first - self._slack) & (at <= last + self._slack)
        require(inside, at, f"a load is off the beam, which runs from {first:g} to {last:g}")
        return np.asarray(np.clip(at, first, last))

    def _nodal_loads(self, load: Point | Distributed) -> Array:
        """The work-equivalent forces on each element's ends: samples, elements, four freedoms."""
        starts, lengths = self.nodes[:-1], self._lengths
        if isinstance(load, Point):
            common_shape(load.force, load.at, what="a point load's force and position")
            at = self._on_beam(load.at)[..., None]
            element = np.searchsorted(starts, at, side="right") - 1
            force = np.asarray(load.force)[..., None] * (element == np.arange(lengths.size))
            return np.asarray(force[..., None] * _shapes((at - starts) / lengths, lengths))
        if not isinstance(load, Distributed):
            raise InputError(f"a load is a bb.Point or a bb.Distributed, not {load!r}.")
        start = self._on_beam(self.nodes[0] if load.start is None else load.start)
        end = self._on_beam(self.nodes[-1] if load.end is None else load.end)
        common_shape(load.intensity, start, end, what="a distributed load's fields")
        require(end >= start, end, "a distributed load cannot end before it starts")
        a, b = (np.clip((x[..., None] - starts) / lengths, 0, 1) for x in (start, end))
        # Two Gauss points integrate the cubic shapes exactly.
        shapes = sum(_shapes((a + b) / 2 + t * (b - a), lengths) for t in (12**-0.5, -(12**-0.5)))
        half = np.asarray(load.intensity)[..., None] * (b - a) * lengths / 2
        return np.asarray(half[..., None] * shapes)


def _shapes(t: Array, length: Array) -> Array:
    """Hermite's cubics, at the fraction t of an element."""
    s = 1 - t
    cubics = [s * s * (1 + 2 * t), length * t * s * s, t * t * (1 + 2 * s), -length * t * t * s]
    return np.stack(cubics, axis=-1)


def _element_stiffness(EI: Array, length: Array) -> Array:
    pattern = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    arms = length[:, None] ** np.array([0, 1, 0, 1])
    return np.asarray((EI / length**3)[:, None, None] * pattern * arms[:, None] * arms[:, :, None])
