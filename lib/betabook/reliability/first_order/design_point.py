"""The end of a search for a design point, and what the checks around it showed.

For many searches or variants, each number below is an array, with the searches on its last axes.
"""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from betabook._checks import Array, Numbers
from betabook.reliability.first_order.finite_differences import Linearisation
from betabook.reliability.first_order.vectors import Mask, norm

SAME = 0.2  # two points count as one if they are closer together than this share of β
CURVED = 1.3  # a surface is curved if its shape changes the probability by more than this factor
NEGLIGIBLE = 1e-3  # a design point this much less likely than the nearest is not reported


@dataclass(slots=True)
class Checks:
    """What the values of g around one design point showed. See point_checks.py."""

    made: bool = True  # False if the budget did not allow them
    crossed: Mask = np.True_  # g changes its sign here, and does not merely touch 0
    nearer: Mask = np.False_  # a point beyond the surface is nearer to the origin
    saddle: Mask = np.False_  # such a point lies right beside this one
    undefined: Mask = np.False_  # g has no value at a point that is nearer to the origin
    fails_beside: Mask = np.False_  # a point of the tangent plane is far beyond the surface
    flat: Mask = np.False_  # the surface keeps close to its tangent plane
    largest_gap: Numbers = 0.0  # between the surface and that plane
    pf_ratio: Numbers = 1.0  # the probability beyond the surface, over that beyond the plane
    # The probes that showed ``nearer``, ``undefined`` and ``fails_beside``, if those are true.
    nearer_point: Any = None
    undefined_point: Any = None
    point_beside: Any = None

    @property
    def curved(self) -> Mask:
        return (self.pf_ratio >= CURVED) | (self.pf_ratio <= 1 / CURVED)

    def __getitem__(self, index: int) -> "Checks":
        """The checks of one variant among many."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        arrays = {name: value for name, value in values.items() if np.ndim(value)}
        return replace(self, **{name: array.T[index] for name, array in arrays.items()})


@dataclass(slots=True)
class DesignPoint:
    """The point u = -β α at which a search ended."""

    u: Array
    beta: Numbers
    normal: Array  # α, the unit normal of the surface
    slope: Numbers  # the length of the gradient; NaN at a corner or a jump, which has none
    converged: Mask
    path: list[Linearisation]  # the iterations; none if HL-RF did not find the point
    step: float  # of the finite differences
    checks: Checks = field(default_factory=lambda: Checks(made=False))

    @property
    def direction(self) -> Array:
        """The unit vector from the origin towards the point."""
        return np.asarray(-self.side * self.normal)

    @property
    def side(self) -> Numbers:
        """1 if the origin is safe, and -1 if it fails."""
        return np.sign(self.beta - 1e-300)  # β = 0 gives -1, because g = 0 is failure

    @property
    def uncertainty(self) -> float:
        """How far noise in g may have moved the surface. See noise.py."""
        return self.step**3

    @property
    def on_corner(self) -> Mask:
        """Whether the differences were taken across a corner that points to the origin."""
        if not self.path:
            return np.False_
        change_of_slope = self.path[-1].second_differences.sum(axis=0) / self.step
        largest_if_smooth = (0.02 + 10 * len(self.u) * self.step) * self.slope
        return self.side * change_of_slope > largest_if_smooth

    @property
    def negligible_beyond(self) -> Numbers:
        """The distance beyond which another design point is negligible beside this one."""
        return (self.beta**2 - 2 * math.log(NEGLIGIBLE)) ** 0.5

    def is_same_as(self, u: Array, distance: Numbers) -> Mask:
        """Whether the point u, at this ``distance`` from the origin, counts as this design point.

        It must be close to this point, and no nearer to the origin.
        """
        own_u = self.u[:, None] if u.ndim > self.u.ndim else self.u
        close = norm(u - own_u) < SAME * abs(self.beta) + 1e-4 + 10 * self.uncertainty
        no_nearer = distance >= abs(self.beta) - 1e-6 - self.uncertainty
        return close & no_nearer & self.converged

    def __getitem__(self, index: int) -> "DesignPoint":
        """The end of one search among many."""
        return DesignPoint(
            self.u[:, index],
            self.beta[index],
            self.normal[:, index],
            self.slope[index],
            self.converged[index],
            [iteration[index] for iteration in self.path],
            self.step,
            self.checks[index] if self.checks.made else Checks(made=False),
        )
