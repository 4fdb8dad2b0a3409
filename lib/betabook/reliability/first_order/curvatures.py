"""The principal curvatures κ of the surface g = 0 at a design point (Lesson 4).

They are the eigenvalues of A / |∇g|, where A holds the second derivatives of g along the axes of
the tangent plane. A curvature is positive where the surface bends away from the origin.
"""

from dataclasses import dataclass

import numpy as np

from betabook._checks import Array
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.vectors import rotate

STEP = 2**-7  # of the second differences, for a smooth g
MOST_VALUES = 2**17  # in one call of g, to limit the memory


@dataclass(frozen=True)
class Curvatures:
    """The principal curvatures at one design point."""

    kappa: Array  # least first; NaN if g has no value near the point
    directions: Array  # the direction of each curvature, as a column
    g: float  # the value of g at the design point


def curvatures(evaluator: Evaluator, point: DesignPoint) -> Curvatures:
    """The curvatures, from n (n - 1) + 1 evaluations of g for n variables."""
    n = evaluator.dimension
    step = max(STEP, min(16 * point.step, point.step**0.5))  # longer for a noisy g
    axes = rotate(np.eye(n), point.direction)[:, 1:]  # of the tangent plane
    centre = point.u[:, None]
    g_centre = evaluator(centre, strict=False)[0]

    # The second derivative along the sum of axes i and j is A_ii + 2 A_ij + A_jj.
    along_sums = np.empty((n - 1, n - 1))
    pairs = np.transpose(np.triu_indices(n - 1))
    size = max(MOST_VALUES // n, 1)
    for first in range(0, len(pairs), size):
        i, j = pairs[first : first + size].T
        moves = step * (axes[:, i] + axes[:, j])
        forward, back = evaluator(np.stack([centre + moves, centre - moves], axis=1), strict=False)
        along_sums[i, j] = along_sums[j, i] = (forward - 2 * g_centre + back) / step**2
    diagonal = along_sums.diagonal() / 4
    A = (along_sums - diagonal - diagonal[:, None]) / 2

    if not np.isfinite(A).all():
        return Curvatures(np.full(n - 1, np.nan), axes, g_centre)
    kappa, vectors = np.linalg.eigh(point.side * A / point.slope)
    return Curvatures(kappa, axes @ vectors, g_centre)
