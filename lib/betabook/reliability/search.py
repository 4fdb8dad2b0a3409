"""The geometry of FORM: finding points of g = 0 that are nearest the origin of standard space."""

import math
from dataclasses import dataclass

import numpy as np

from betabook.errors import ConvergenceError
from betabook.reliability._checks import Array
from betabook.reliability.limit_state import describe
from betabook.reliability.problem import Margin

STEP = 1e-5  # for the gradient
TOLERANCE = 1e-5  # on the design point; beta, being a minimum, is far more accurate
ITERATIONS = 200
NEAR, FAR = np.arange(0.5, 9.1, 0.5), np.arange(8.0, 21)  # where a ray is sampled


@dataclass(frozen=True)
class DesignPoint:
    """Where a search ended. ``u`` is ``-beta * normal``."""

    beta: float
    normal: Array  # the unit gradient of g

    @property
    def u(self) -> Array:
        return -self.beta * self.normal


def descend(margin: Margin, u: Array, *, strict: bool = True) -> DesignPoint:
    """The Hasofer-Lind-Rackwitz-Fiessler iteration from ``u``, with a step-length rule."""
    n = margin.dimension
    stencil = STEP * np.vstack([np.zeros(n), np.eye(n), -np.eye(n)])
    trouble = f"did not settle in {ITERATIONS} steps"
    for _ in range(ITERATIONS):
        g = margin(u + stencil, strict=strict)
        if not np.isfinite(g).all():
            trouble = "found g infinite or undefined"
            break
        gradient = (g[1 : n + 1] - g[n + 1 :]) / (2 * STEP)
        slope = float(np.linalg.norm(gradient))
        if slope <= 1e-9 * abs(g[0]):
            trouble = "found g flat"
            break
        # The nearest point of the tangent plane is the textbook's next iterate.
        target = DesignPoint(float(g[0] - gradient @ u) / slope, gradient / slope)
        distance = np.linalg.norm(target.u - u)
        if distance < TOLERANCE:
            return target
        better = _step(margin, u, target.u, float(g[0]), slope)
        if better is None:
            if distance < 100 * TOLERANCE:  # as near as the rounding in g allows
                return target
            trouble = "could get no further"
            break
        u = better
    raise ConvergenceError(
        f"the search for the design point {trouble}, at "
        f"{describe(margin.problem.from_standard(u[None]))}. Either g never reaches 0, or it has "
        "a corner or a flat spot there. Try another start=, or bb.monte_carlo."
    )


def _step(margin: Margin, u: Array, target: Array, g: float, slope: float) -> Array | None:
    """The longest of the halved steps towards ``target`` that lowers |u|²/2 + c|g| enough."""
    direction = target - u
    c = 2 * max(np.linalg.norm(u), np.linalg.norm(target)) / slope
    merit, fall = u @ u / 2 + c * abs(g), u @ direction - c * abs(g)
    for lengths in (np.ones(1), 0.5 ** np.arange(1, 7), 0.5 ** np.arange(7, 31)):
        trials = u + lengths[:, None] * direction
        with np.errstate(over="ignore"):
            merits = (trials**2).sum(axis=1) / 2 + c * np.abs(margin(trials, strict=False))
        if (good := merits < merit + 0.1 * lengths * fall).any():
            return np.asarray(trials[good.argmax()])
    return None


def crossings(margin: Margin, side: float) -> list[Array]:
    """Well-separated points past g = 0 on a fixed fan of rays from the origin, nearest first.

    ``side`` is the sign of g at the origin.
    """
    n = margin.dimension
    scattered = _unit(np.random.default_rng(0).standard_normal((16 * min(n - 1, 8), n)))
    rays = np.vstack([np.eye(n), -np.eye(n), scattered])
    for radii in (NEAR, FAR):
        points = rays[:, None] * radii[:, None]
        past = (side * margin(points.reshape(-1, n), strict=False) <= 0).reshape(len(rays), -1)
        if past[:, radii < FAR[0]].any():
            break
    first = past.argmax(axis=1)
    chosen: list[int] = []
    for ray in np.argsort(first, kind="stable"):
        if past[ray].any() and all(rays[ray] @ rays[other] < 0.8 for other in chosen):
            chosen.append(int(ray))
    return [points[ray, first[ray]] for ray in chosen]


def nearer_point(margin: Margin, point: DesignPoint, *, local: bool = False) -> Array | None:
    """A point past g = 0 that is nearer the origin than ``point``, if a few probes find one.

    The probes lie around the point, which exposes a saddle. Unless ``local``, they also lie
    along each axis and on the way to the point, which exposes many a second design point.
    """
    if abs(point.beta) < 0.01:
        return None
    axes = np.vstack([np.eye(margin.dimension), -np.eye(margin.dimension)])
    towards = point.u / abs(point.beta)
    probes = _unit(np.vstack([towards + 0.1 * axes, towards + 0.3 * axes]))
    if not local:
        probes = np.vstack([probes, axes, 0.7 * axes, np.outer([0, 0.25, 0.5, 0.75], towards)])
    probes *= abs(point.beta) - 1e-3
    past = -math.copysign(1, point.beta) * margin(probes, strict=False)
    return np.asarray(probes[np.nanargmax(past)]) if (past > 0).any() else None


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
