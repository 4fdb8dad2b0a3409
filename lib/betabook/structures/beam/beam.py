"""An elastic beam, (EI v'')'' = w, by the stiffness method as in PyCBA. See Lesson 8."""

import math
from collections.abc import Mapping
from dataclasses import InitVar, dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from betabook._checks import Array, finite, non_negative, require
from betabook._frames import frame
from betabook.errors import InputError
from betabook.structures.beam.effects import Effect, Side, Solution, check_effect, diagram, larger
from betabook.structures.beam.elements import Elements
from betabook.structures.beam.influence import of_effect, of_reaction
from betabook.structures.beam.loads import Loads, Point, Settlement, listed
from betabook.structures.beam.stiffness import factorise

if TYPE_CHECKING:
    import pandas as pd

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


Support: TypeAlias = Literal["pin", "fixed"] | Spring


class Beam:
    """A straight elastic beam. Its results are exact everywhere, however few its nodes are.

    Under a load w, the deflection v of an Euler-Bernoulli beam obeys::

        (EI v'')'' = w,    M = -EI v''

    It is solved by the stiffness method, as in Caprani's PyCBA, with the cubic Hermite elements
    of scikit-fem's example 34. See Lesson 8.

    Args:
        nodes: Increasing positions along the beam, from one end to the other.
        EI: The bending stiffness: one number, or one for each element between nodes.
        supports: By position, ``"pin"``, ``"fixed"`` or a :class:`Spring`. Each is at a node.
        hinges: The positions of internal hinges, each at an inner node.

    Example:
        A propped cantilever under a uniform load has -wL²/8 at its fixed end.

        >>> import betabook as bb
        >>> beam = bb.Beam([0, 10], EI=8e3, supports={0: "fixed", 10: "pin"})
        >>> print(round(beam.solve(bb.Distributed(8)).moment_at(0), 6))
        -100.0
    """

    def __init__(
        self,
        nodes: ArrayLike,
        EI: ArrayLike,
        supports: Mapping[float, Support],
        hinges: ArrayLike = (),
    ) -> None:
        self._elements = elements = Elements(nodes, EI)
        self.nodes = elements.nodes
        self._hinged = np.zeros(self.nodes.size, dtype=bool)
        self._hinged[[elements.node(x, "a hinge") for x in finite(hinges, "hinges").flat]] = True
        if self._hinged[0] or self._hinged[-1]:
            raise InputError('a hinge cannot be at an end of the beam; use a "pin" there.')
        self._restraints = self._place_supports(supports)
        self._kinds = dict(supports)
        self._refuse_mechanism()
        self._stiffness = factorise(elements, self._restraints, self._hinged)  # the last check

    @cached_property
    def EI(self) -> Array:
        """The bending stiffness of each element."""
        return self._elements.EI

    @cached_property
    def supports(self) -> dict[float, Support]:
        """The supports, by position."""
        return dict(self._kinds)

    @cached_property
    def hinges(self) -> Array:
        """The positions of the internal hinges."""
        return self.nodes[self._hinged]

    def solve(self, loads: Loads) -> "BeamResult":
        """The deflections, moments, shears and reactions under all the loads together."""
        given = listed(loads)
        settlements = [self._settle(load) for load in given if isinstance(load, Settlement)]
        placed = self._elements.place(load for load in given if not isinstance(load, Settlement))
        applied = [load.start for load in placed if load.is_moment]
        for at in applied:
            rule = "a moment at a hinge could act on either side; put it just to the left or right"
            require(~np.isin(at, self.nodes[self._hinged]), at, rule)
        solution = self._stiffness.solve(placed, settlements)
        forces, d = solution.forces, solution.displacements
        left, right = np.zeros((2, *forces.shape[:-2], self.nodes.size))
        left[..., 1:], right[..., :-1] = -forces[..., 3], forces[..., 1]
        upward = -self._stiffness.assemble(forces)[..., self._stiffness.vertical]
        reactions = {x: upward[..., node][()] for x, node in self._supports.items()}
        deflection = np.concatenate([d[..., 0], d[..., -1:, 2]], axis=-1)
        moment = solution.at("moment", self.nodes, None) if applied else larger(left, right)
        return BeamResult(self.nodes, deflection, moment, reactions, (self, solution))

    def influence(
        self,
        effect: Effect | Literal["reaction"],
        at: float,
        positions: ArrayLike,
        side: Side = None,
    ) -> Array:
        """An influence line: the effect at one section as a unit load stands at each position.

        It is PyCBA's ``InfluenceLines``, by Müller-Breslau's principle; Lesson 13 draws one.
        For the moment at section a of a simple span L, with the load at x, that gives::

            η(x) = min(x, a) (L - max(x, a)) / L

        Args:
            effect: ``"moment"``, ``"shear"``, ``"slope"``, ``"deflection"`` or ``"reaction"``.
            at: The section, or the support.
            positions: Where the load stands.
            side: ``"left"`` or ``"right"``, which is needed where a support or a hinge makes the
                effect jump. Elsewhere the default is the right, or at an end the beam's own side.

        Example:
            >>> import betabook as bb
            >>> beam = bb.Beam([0, 10], EI=1, supports={0: "pin", 10: "pin"})
            >>> print(beam.influence("moment", at=4, positions=[2, 4, 7]).round(6))
            [1.2 2.4 1.2]
        """
        check_effect(effect, "reaction")
        x = self._elements.on_beam(at, "a section")
        if x.ndim:
            raise InputError("an influence line belongs to one section; make one for each.")
        [load] = self._elements.place(Point(1, positions))
        if effect == "reaction":
            for node in self._supports.values():
                if self.nodes[node] == x:
                    return of_reaction(self._stiffness, node, load)
            raise InputError(f"there is no support at {x:g}, so it has no reaction.")
        vertical, rotational = self._restraints.T > 0
        jumps = {"shear": vertical, "moment": rotational, "slope": self._hinged}.get(effect)
        if side is None and jumps is not None and (jumps & (self.nodes == x))[1:-1].any():
            raise InputError(f'the {effect} jumps at {x:g}; say side="left" or side="right".')
        side = side or ("left" if x == self.nodes[-1] else "right")
        return of_effect(self._stiffness, effect, x, side, load)

    def _settle(self, settlement: Settlement) -> tuple[int, Array]:
        """The node whose support sinks, and the distance."""
        at = self._elements.on_beam(settlement.at, "a settlement")
        if at.ndim:
            raise InputError("a settlement belongs to one support; give one for each.")
        [nodes] = np.nonzero((self.nodes == at) & (self._restraints[:, 0] > 0))
        if not nodes.size:
            raise InputError(f"no support holds the beam up at {at:g}, so none can settle there.")
        return int(nodes[0]), np.array(settlement.distance, dtype=float)

    def _place_supports(self, supports: Mapping[float, Support]) -> Array:
        """Each node's stiffness against deflection and against rotation, infinite where rigid."""
        if not isinstance(supports, Mapping):
            raise InputError('supports must map positions to kinds, as in {0: "pin", 9: "pin"}.')
        self._supports = {x: self._elements.node(x, "a support") for x in supports}
        if len(set(self._supports.values())) < len(supports):
            raise InputError("two supports stand at the same node; keep one.")
        restraints = np.zeros((self.nodes.size, 2))
        for x, kind in supports.items():
            if isinstance(kind, Spring):
                pair = (kind.vertical, kind.rotational)
            elif isinstance(kind, str) and kind in RIGID:
                pair = RIGID[kind]
            else:
                raise InputError(f'a support is "pin", "fixed" or a bb.Spring, not {kind!r}.')
            if self._hinged[self._supports[x]] and pair[1]:
                raise InputError(
                    f'the support at {x:g} cannot hold a hinge from turning; use a "pin" there.'
                )
            restraints[self._supports[x]] = pair
        return restraints

    def _refuse_mechanism(self) -> None:
        """Check that the supports prevent every rigid motion of the pieces between the hinges.

        This uses only geometry, so rounding in the stiffness matrix cannot hide a mechanism.
        """
        x = (self.nodes - self.nodes[0]) / self._elements.length
        pivots = np.append(0, x[self._hinged])
        motions = np.zeros((x.size, 2, 1 + pivots.size))
        motions[:, 0, 0] = 1
        motions[:, 0, 1:] = np.maximum(x[:, None] - pivots, 0)
        motions[:, 1, 1:] = x[:, None] >= pivots
        restraints = motions[self._restraints > 0]
        if not restraints.size or np.linalg.matrix_rank(restraints) < motions.shape[-1]:
            raise InputError(
                "the beam is a mechanism: it can move without bending. "
                "Add a support or remove a hinge."
            )


@dataclass(frozen=True)
class BeamResult:
    """A beam's response. If the loads carry samples, their axis comes first in every array.

    Shear jumps at a support or a point load, moment at an applied moment or a support that resists
    turning, and slope at a hinge. The value there is that of the larger side, unless
    ``side="left"`` or ``"right"`` asks for one.
    Beyond an end of the beam, shear and moment are 0.
    """

    nodes: Array
    """The positions of the nodes."""
    deflection: Array
    """At each node, positive downward."""
    moment: Array
    """At each node, positive sagging."""
    reactions: dict[float, Array]
    """The force of each support, by position, positive upward."""
    solved: InitVar[tuple[Beam, Solution] | None] = None  # no field: asdict gives plain values

    def __post_init__(self, solved: tuple[Beam, Solution] | None) -> None:
        self._solved: tuple[Beam, Solution] | None
        object.__setattr__(self, "_solved", solved)

    @cached_property
    def shear(self) -> Array:
        """At each node, positive where the moment rises to the right."""
        return self.shear_at(self.nodes)

    @cached_property
    def slope(self) -> Array:
        """At each node, in radians, positive where the beam falls to the right."""
        return self.slope_at(self.nodes)

    @property
    def beam(self) -> Beam:
        """The beam that was solved."""
        return self._source()[0]

    def shear_at(self, x: ArrayLike, side: Side = None) -> Array:
        """The shear at any positions."""
        return self._solution.at("shear", x, side)

    def moment_at(self, x: ArrayLike, side: Side = None) -> Array:
        """The moment at any positions."""
        return self._solution.at("moment", x, side)

    def slope_at(self, x: ArrayLike, side: Side = None) -> Array:
        """The slope at any positions."""
        return self._solution.at("slope", x, side)

    def deflection_at(self, x: ArrayLike) -> Array:
        """The deflection at any positions."""
        return self._solution.at("deflection", x, "right")

    def diagram(self, effect: Effect = "moment") -> tuple[Array, Array]:
        """Positions and values to plot, with both sides of every jump."""
        solution = self._solution
        return diagram(partial(solution.at, effect), solution.elements, solution.loads)

    @property
    def _solution(self) -> Solution:
        return self._source()[1]

    def _source(self) -> tuple[Beam, Solution]:
        if self._solved is None:
            raise InputError("this result holds only values at nodes; get one from Beam.solve.")
        return self._solved

    def to_frame(self) -> "pd.DataFrame":
        """A row for each node of each sample. The reaction is 0 where there is no support."""
        reaction = np.zeros_like(self.moment)
        for position, force in self.reactions.items():
            reaction[..., np.abs(self.nodes - position).argmin()] = force
        columns = {
            "deflection": self.deflection,
            "slope": self.slope,
            "moment": self.moment,
            "shear": self.shear,
        }
        return frame(columns | {"reaction": reaction}, {"x": self.nodes})
