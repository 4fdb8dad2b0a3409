"""Finding a design point at a corner or a jump of the surface, where HL-RF does not converge.

At a corner several smooth surfaces meet. HL-RF sees one tangent plane at a time, and so it jumps
from one surface to another. Here we collect tangent planes from all sides of the corner, and move
to the nearest point that is beyond all of them. If that fails, jumps.py takes over.

Reference:
    Lawson, C. L. and Hanson, R. J. (1974). *Solving Least Squares Problems*. Prentice-Hall.
    (The nearest point beyond several planes, which they call least distance programming.)
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from betabook._checks import Array
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.jumps import is_beyond, search_by_signs
from betabook.reliability.first_order.noise import AxisDifferences, offsets
from betabook.reliability.first_order.vectors import Mask, dot, norm

FARTHEST = 40.0  # beyond this β, the probability is too small for a float
# Where to evaluate g on the line from the origin through a point, as multiples of that point.
SCALES = np.r_[0.05:1:0.05, 1, 1.001, 1.01, 1.1, 1.3, 2]
NEW_PLANES = 12  # the number of tangent planes that each round adds


def find_corner(
    evaluator: Evaluator, side: float, visited: Array, *, use_slopes: bool, step: float
) -> DesignPoint | None:
    """The design point near where a search stopped, if there is one.

    Args:
        evaluator: It evaluates g.
        side: The sign of g at the origin.
        visited: The points of that search, as columns.
        use_slopes: False if the gradient is of no use there.
        step: The step of that search's differences.
    """
    rng = np.random.default_rng(0)
    best = _nearest_beyond(evaluator, side, visited)
    u = visited[:, -1] if best is None else best
    converged = False
    if use_slopes:
        u, converged = _search_by_planes(evaluator, side, u, rng)

    # If the planes failed, or led farther away than a point that we know, use the signs of g.
    if not converged or (best is not None and best @ best < u @ u - 1e-3):
        candidates = [u] if best is None else [u, best]
        best = _nearest_beyond(evaluator, side, np.column_stack(candidates))
        if best is None:
            return None
        u, converged = search_by_signs(evaluator, side, best, rng)
    if not converged:  # with many variables the signs only lead close, so try the planes again
        corner, found = _search_by_planes(evaluator, side, u, rng, only_beyond=True)
        if found and corner @ corner <= u @ u:
            u, converged = corner, True

    distance = norm(u)
    if not 0 < distance < FARTHEST:
        return None
    normal = -side * u / distance
    slope = _slope_if_smooth(evaluator, u, normal)
    return DesignPoint(u, side * distance, normal, slope, np.bool_(converged), [], step)


def nearest_point(normals: Array, distances: Array) -> tuple[Array, Array] | None:
    """The nearest u with ``normals @ u >= distances``, and each plane's Lagrange multiplier.

    The result is None if no point is beyond all the planes.
    """
    matrix = np.vstack([normals.T, distances])
    target = np.eye(len(matrix))[-1]
    weights, residual = scipy.optimize.nnls(matrix, target, maxiter=10_000)
    if residual < 1e-4:
        return None
    multipliers = weights / (1 - distances @ weights)
    return multipliers @ normals, multipliers


def _nearest_beyond(evaluator: Evaluator, side: float, points: Array) -> Array | None:
    """The nearest point beyond the surface that we find on the lines from the origin to these."""
    u = np.multiply.outer(points, SCALES).reshape(len(points), -1)
    u = u[:, is_beyond(evaluator, side, u)]
    return u[:, norm(u).argmin()] if u.size else None


@dataclass(frozen=True)
class _Planes:
    """Tangent planes, one to a column. Beyond a plane, normal·u ≥ distance."""

    taken_at: Array
    normals: Array
    distances: Array

    def __add__(self, other: "_Planes") -> "_Planes":
        return _Planes(
            np.hstack([self.taken_at, other.taken_at]),
            np.hstack([self.normals, other.normals]),
            np.hstack([self.distances, other.distances]),
        )

    def __getitem__(self, kept: Mask) -> "_Planes":
        return _Planes(self.taken_at[:, kept], self.normals[:, kept], self.distances[kept])

    def nearest_point(self, shift: float = 0.0) -> tuple[Array, Array] | None:
        if not len(self.distances):
            return None
        return nearest_point(self.normals.T, self.distances + shift)


def _search_by_planes(
    evaluator: Evaluator, side: float, u: Array, rng: np.random.Generator, only_beyond: bool = False
) -> tuple[Array, bool]:
    """Take planes in a shrinking ball around u, and move u to the nearest point beyond them.

    ``only_beyond`` ignores planes from the side of the origin, which may be another mode's.
    The result is the last u, and whether it is a design point.
    """
    n = len(u)
    radius = 0.3
    planes = _Planes(np.empty((n, 0)), np.empty((n, 0)), np.empty(0))
    for _ in range(100):
        spread = radius / math.sqrt(n)
        points = u[:, None] + spread * rng.standard_normal((NEW_PLANES, n)).T
        step = max(spread / 300, evaluator.space.step / 128)
        g, gradient, slope = _smooth_gradients(evaluator, points, step)
        beyond = side * g <= 0
        normals = -side * gradient / slope
        distances = side * (g - dot(gradient, points)) / slope
        usable = slope > 0  # which is false for NaN
        if only_beyond:
            usable &= beyond
        planes += _Planes(points, normals, distances)[usable]

        found = planes.nearest_point()
        if found is None or not 0 < norm(found[0]) < FARTHEST:
            break
        move = norm(found[0] - u)
        u, multipliers = found
        active = multipliers > 0  # the planes that u lies on
        distance_from_u = norm(planes.taken_at - u[:, None])

        if radius < 1e-4:
            # The search has ended, but u need not be a design point. Beside a jump, the planes
            # may meet away from the surface. They may also meet although failures beside u are
            # nearer to the origin. So we test for both.
            behind, _ = planes.nearest_point(shift=1e-3) or found
            signs = is_beyond(evaluator, side, np.column_stack([0.999 * u, behind]))
            crossed = signs[1] and not signs[0]
            planes_are_local = distance_from_u[active].max() < 0.01
            has_nearer = (norm(points[:, beyond]) < norm(u) - spread / 10).any()
            return u, bool(crossed and planes_are_local and not has_nearer)

        if move < 3 * radius:
            radius /= 2
        # Forget the planes that were taken far from u, or that are old and no longer limit it.
        close = distance_from_u < 12 * radius + 2 * move
        recent = np.arange(len(active)) >= len(active) - 3 * NEW_PLANES
        planes = planes[close & (active | recent)]
    return u, False


def _smooth_gradients(evaluator: Evaluator, u: Array, step: float) -> tuple[Array, Array, Array]:
    """g, its gradient and its slope at each column. Across a corner, the slope is NaN."""
    points = u[:, None] + offsets(len(u), step)[:, :, None]
    differences = AxisDifferences(step, evaluator(points, strict=False))
    smooth = norm(differences.second) < 0.02 * norm(differences.first)
    gradient = differences.first / step
    return differences.centre, gradient, np.where(smooth, norm(gradient), np.nan)


def _slope_if_smooth(evaluator: Evaluator, u: Array, normal: Array) -> float:
    """The slope at u if the surface is smooth there and has this normal, and otherwise NaN."""
    _, gradient, [slope] = _smooth_gradients(evaluator, u[:, None], step=1e-4)
    return slope if gradient[:, 0] @ normal > 0.9999 * slope else math.nan
