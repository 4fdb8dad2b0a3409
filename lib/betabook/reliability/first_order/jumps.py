"""Finding a design point from the signs of g alone, as is needed where g jumps.

We draw normal samples around a point, and keep the nearest of those that are beyond the surface.
The next samples get the mean and the covariance of the ones that we kept. So the samples move
along the surface towards the origin, and close in on the design point. This is slow with many
variables, so it is used only if HL-RF and the search for a corner have failed.
"""

import math

import numpy as np

from betabook._checks import Array
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.vectors import Mask, norm

MOST_ROUNDS = 500


def is_beyond(evaluator: Evaluator, side: float, u: Array) -> Mask:
    """Whether each point is beyond the surface g = 0. ``side`` is the sign of g at the origin."""
    g = evaluator(u, strict=False)
    return g <= 0 if side > 0 else g > 0


def search_by_signs(
    evaluator: Evaluator, side: float, start: Array, rng: np.random.Generator
) -> tuple[Array, bool]:
    """The nearest point beyond the surface that was found, and whether the search converged."""
    n = len(start)
    size = 100 + 30 * min(n, 30)
    # A few samples say little about a large covariance matrix, so we keep part of the old one.
    old_share = n * n / (n * n + size / 4)

    nearest = centre = start
    # The Cholesky factor of the samples' covariance matrix.
    factor = np.eye(n) * 0.1 * max(norm(start), 0.1) / math.sqrt(n)
    for _ in range(MOST_ROUNDS):
        z = rng.standard_normal((n, size))
        u = centre[:, None] + factor @ z
        beyond = is_beyond(evaluator, side, u)
        distances = np.where(beyond, norm(u), np.inf)
        kept = np.argsort(distances)[: min(size // 8, beyond.sum())]

        if len(kept) < 5:
            centre = nearest
            factor = factor / 2
        else:
            if distances[kept[0]] < norm(nearest):
                nearest = u[:, kept[0]]
            centre = u[:, kept].mean(axis=1)
            # Measured from the old centre, so that the samples stretch in the way that they move.
            covariance = z[:, kept] @ z[:, kept].T / len(kept)
            blend = old_share * np.eye(n) + (1 - old_share) * covariance
            factor = factor @ np.linalg.cholesky(blend)

        sd_of_distance = norm(nearest @ factor) / norm(nearest)
        if sd_of_distance < 1e-6 * norm(nearest):
            return nearest, True
    return nearest, False
