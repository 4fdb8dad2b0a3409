"""Trial points: fixed points all over standard normal space, which show other failure modes.

The tangent planes of the known design points predict a value of g at each trial point. Where g is
far lower than that prediction, something else is failing, and a new search can start there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from betabook._checks import Array, Numbers, anywhere
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.point_checks import INSIDE
from betabook.reliability.first_order.vectors import Mask, for_each, norm

FAR_LOWER = 0.2  # g is unexplained if it is below this share of the prediction
LARGEST_COSINE = 0.7  # of the angle between two new starts, so that they are well apart
LARGEST_COORDINATE = 1.5  # as a multiple of the radius, so that no variable gets an absurd value


@dataclass(frozen=True)
class Pattern:
    """Trial points for a radius of 1, as columns. They are sorted by distance, from the origin."""

    points: Array
    directions: Array  # unit vectors
    distances: Array
    # A failure close to a known tangent plane needs no other mode: a slightly curved surface
    # explains it. This says how close, as a share of β. It grows with the distance from the origin.
    allowance: Array

    @classmethod
    def of(cls, points: Array) -> "Pattern":
        points = np.clip(points, -LARGEST_COORDINATE, LARGEST_COORDINATE)
        points = np.hstack([np.zeros((len(points), 1)), points])
        points = np.ascontiguousarray(points[:, np.argsort(norm(points), kind="stable")])
        distances = norm(points)
        directions = points / np.maximum(distances, 1e-300)
        return cls(points, directions, distances, np.clip(distances - 1, 0.1, 0.6))


@lru_cache(16)
def full_pattern(n: int, extra: int = 0) -> Pattern:
    """For the default search: points along each axis and the diagonal, and in random directions.

    ``extra`` more points lie within the radius, for a method that can afford them.
    """
    lines = np.hstack([np.eye(n), np.full((n, 1), n**-0.5)])
    on_each_line = min(12, 4 + 16 // n) if n > 1 else 99
    positions = np.linspace(0, 1.2, on_each_line + 1)[1:]
    on_lines = np.multiply.outer(np.hstack([lines, -lines]), positions).reshape(n, -1)

    count = 128 + 16 * min(n, 32) if n > 1 else 0
    random = np.random.default_rng(0).standard_normal((count + extra, n)).T
    # Only about 1/√n of a random vector lies along the direction of a mode, so it must be longer.
    long = math.sqrt(n) * np.linspace(0.01, 1, count) ** 0.9
    short = np.linspace(0.01, 1, extra) ** 0.5
    scattered = random / norm(random) * np.append(long, short)
    return Pattern.of(np.hstack([on_lines, scattered]))


@lru_cache(16)
def small_pattern(n: int) -> Pattern:
    """For a single search: a far point on each axis, and some corners of a cube."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (n, max(16, min(3 * n, 64))))
    corners = np.unique(signs * signs[0], axis=1)
    half = np.hstack([LARGEST_COORDINATE * np.eye(n), corners])
    return Pattern.of(np.hstack([half, -half]))


class TrialPoints:
    """The values of g on a pattern, which is scaled to a radius."""

    def __init__(self, evaluator: Evaluator, pattern: Pattern, radius: Numbers) -> None:
        self.pattern = pattern
        self.radius = radius
        self.u = np.multiply.outer(pattern.points, radius)
        g = evaluator(self.u, strict=False)
        # g divided by its value at the origin is 1 there, and 0 or less beyond the surface.
        at_origin = np.minimum(np.maximum(g[0], -1e100), 1e100) - 1e-300  # finite, and not 0
        self.relative_g = g / at_origin
        self._unused = np.ones(g.shape, dtype=bool)  # no search has started from these yet

    def nearer_than(self, point: DesignPoint) -> Mask:
        """Marks the trial points that are beyond the surface, and nearer than a design point."""
        limit = (INSIDE * abs(point.beta) - 4 * point.uncertainty) / self.radius
        return (self.relative_g <= 0) & (for_each(self.pattern.distances, self.relative_g) < limit)

    def new_starts(self, known: Sequence[DesignPoint], most: int) -> tuple[Array, Mask]:
        """Unexplained points, in well separated directions, that were not used before.

        Variants may have unequal numbers of starts, but an array must be rectangular. So the mask
        says which starts are in use, and the other starts only fill the array.
        """
        candidates = self._unexplained(known) & self._unused
        numbers = for_each(np.arange(len(candidates)), candidates)
        starts: list[Array] = []
        in_use = []
        while len(starts) < most and anywhere(candidates):
            failing = candidates & (self.relative_g <= 0)
            preferred = np.where(failing.any(axis=0), failing, candidates)
            chosen = preferred.argmax(axis=0)  # the first is the nearest
            starts.append(self.pattern.points[:, chosen] * self.radius)
            in_use.append(candidates.any(axis=0))
            cosines = self.pattern.directions.T @ self.pattern.directions[:, chosen]
            self._unused &= numbers != chosen
            candidates &= (cosines < LARGEST_COSINE) & self._unused
        if not starts:
            return self.u[:, :0], candidates[:0]
        return np.array(starts).swapaxes(0, 1), np.array(in_use)

    def _unexplained(self, known: Sequence[DesignPoint]) -> Mask:
        """Marks the trial points where g is far lower than the known tangent planes predict."""
        if not known:  # nothing predicts g, so take every low point, and at least the four lowest
            low = self.relative_g < FAR_LOWER
            low[1 + np.argsort(self.relative_g[1:])[:4]] = True
            return low
        predicted = np.inf
        for point in known:
            # A tangent plane predicts a relative g of 1 at the origin, and 0 at its design point.
            slopes = point.normal * (self.radius / (point.beta - 1e-12))
            predicted = np.minimum(predicted, 1 + self.pattern.points.T @ slopes)
        allowance = for_each(self.pattern.allowance, self.relative_g)
        return (self.relative_g < FAR_LOWER * predicted) & (predicted > allowance)
