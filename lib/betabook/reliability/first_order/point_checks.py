"""The checks around a design point. They answer three questions, from one call of g.

1. Does g change its sign at the point? We evaluate g just before it, and just behind it.
2. Is it the nearest point? Then g is safe everywhere inside the sphere through it. We evaluate g
   inside that sphere: close around the point, on the line to it, and on each variable's axis.
3. Is the surface flat? Then g is 0 all over the tangent plane, and negative behind that plane.

The points at which the checks evaluate g are called *probes*. The *gap* of a probe is g / |∇g|,
which is about its distance from the surface. The gap is positive on the side of the origin.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtri

from betabook._checks import Array, Numbers, anywhere
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.design_point import CURVED, Checks, DesignPoint
from betabook.reliability.first_order.vectors import for_each, rotate

INSIDE = 1 - 2e-4  # the radius of the sphere, as a share of β
ANGLES = (0.1, 0.3)  # between the design point and the probes around it, in radians
CROSSING = 2e-3  # g must change its sign within this distance of the design point
DEPTH = 0.3  # g should still have the new sign this far behind the tangent plane


@dataclass(frozen=True)
class Probes:
    """The points of the checks, as columns.

    The first probes lie on the variables' axes, at ``β * on_axes``. The rest lie at
    ``β * scaled + shifted``, in axes that are turned so that the first points to the design point.
    """

    on_axes: Array
    scaled: Array
    shifted: Array
    # Which columns, of all the probes together, serve each purpose.
    inside: slice  # inside the sphere through the design point
    closest: slice  # those of them that lie closest around the design point
    before: int  # just before the design point, as seen from the origin
    behind: int  # just behind it
    plane: slice  # on the tangent plane
    deep: slice  # at the distance DEPTH behind the tangent plane

    @property
    def count(self) -> int:
        return self.deep.stop  # type: ignore[no-any-return]


@lru_cache(16)
def probes(n: int) -> Probes:
    """The probes for n variables."""
    axes = np.hstack([np.eye(n), -np.eye(n)])
    ahead = axes[:, :1]
    aside = np.delete(axes, [0, n], axis=1)

    on_axes = INSIDE * np.hstack([axes, 0.7 * axes])
    rings = [math.cos(angle) * ahead + math.sin(angle) * aside for angle in ANGLES]
    line = ahead * [0, 0.25, 0.5, 0.75, -1]
    inside = INSIDE * np.hstack([*rings, line])

    plane = _points_of_plane(n)
    deep = plane[:, :8] + DEPTH * ahead
    near_plane = np.hstack([-CROSSING * ahead, CROSSING * ahead, plane, deep])

    first_ring = on_axes.shape[1]
    before = first_ring + inside.shape[1]
    first_deep = before + 2 + plane.shape[1]
    return Probes(
        on_axes=on_axes,
        scaled=np.hstack([inside, np.broadcast_to(ahead, near_plane.shape)]),
        shifted=np.hstack([np.zeros(inside.shape), near_plane]),
        inside=slice(0, before),
        closest=slice(first_ring, first_ring + aside.shape[1]),
        before=before,
        behind=before + 1,
        plane=slice(before + 2, first_deep),
        deep=slice(first_deep, first_deep + deep.shape[1]),
    )


def _points_of_plane(n: int) -> Array:
    """Standard normal points whose first coordinate is 0: a Latin hypercube, and its mirror."""
    if n == 1:
        return np.zeros((1, 1))
    count = 4 * min(n - 1, 4)
    levels = ndtri((np.arange(count) + 0.5) / (2 * count))
    levels[1::2] *= -1
    levels /= math.sqrt(np.mean(levels**2))
    half = np.random.default_rng(0).permuted(np.tile(levels, (n - 1, 1)), axis=1)
    return np.vstack([np.zeros(2 * count), np.hstack([half, -half])])


def check(evaluator: Evaluator, point: DesignPoint) -> Checks:
    """Evaluate g at all the probes, and answer the three questions."""
    layout = probes(evaluator.dimension)
    distance = abs(point.beta)
    unturned = np.multiply.outer(layout.scaled, distance) + for_each(layout.shifted, point.u)
    on_axes = np.multiply.outer(layout.on_axes, distance)
    u = np.concatenate([on_axes, rotate(unturned, point.direction)], axis=1)

    gaps = evaluator(u, strict=False) * (point.side / point.slope)
    noise = 4 * point.uncertainty

    wrong_sign = (gaps[layout.before] < -noise) | (gaps[layout.behind] > noise)
    largest_gap = np.fmax.reduce(abs(gaps[layout.plane]), initial=0)
    thin = np.fmax.reduce(gaps[layout.deep]) > 0
    # A gap changes the probability Φ(-β) by a share of about gap (β + 1). We allow 10%.
    flat = (largest_gap * (distance + 1) < 0.1) & ~thin
    checks = Checks(crossed=~wrong_sign, flat=flat, largest_gap=largest_gap)

    if anywhere(~(gaps[layout.inside] > -noise)):  # which is also true of NaN
        _add_nearer_points(checks, layout, u, gaps + noise, distance)
    if anywhere(~flat):
        _add_shape(checks, layout, u, gaps + noise, distance)
    return checks


def check_crossing(evaluator: Evaluator, point: DesignPoint) -> Checks:
    """For a slow g: answer only the first question, and only if the budget allows that."""
    if evaluator.remaining < 2:
        return Checks(made=False)
    move = (CROSSING + 4 * point.uncertainty) * point.normal
    safe, failed = evaluator(np.column_stack([point.u + move, point.u - move]), strict=False)
    return Checks(made=False, crossed=~((safe < 0) | (failed > 0)))


def _add_nearer_points(
    checks: Checks, layout: Probes, u: Array, gaps: Array, distance: Numbers
) -> None:
    """Add the probes inside the sphere that are beyond the surface, or where g has no value."""
    inside = gaps[layout.inside]
    undefined = np.isnan(inside)
    has_inside = distance > 0.01
    checks.nearer = (inside <= 0).any(axis=0) & has_inside
    checks.saddle = (gaps[layout.closest] <= 0).any(axis=0) & has_inside
    checks.undefined = undefined.any(axis=0) & has_inside
    checks.nearer_point = _probe(u, np.where(undefined, np.inf, inside).argmin(axis=0))
    checks.undefined_point = _probe(u, undefined.argmax(axis=0))


def _add_shape(checks: Checks, layout: Probes, u: Array, gaps: Array, distance: Numbers) -> None:
    """Add an estimate of how much the shape of the surface changes the probability."""
    in_plane = gaps[layout.plane]
    in_plane = np.where(np.isnan(in_plane), 0, in_plane)
    ratio = _probability_ratio(in_plane, distance)

    # If the surface bends towards the origin, failures spread farther to the side than the probes
    # of the plane. This happens with two loads that have long tails. The curvature at the closest
    # probes then gives the better estimate.
    by_curvature = _breitung_factor(gaps[layout.closest], distance)
    bends_inwards = (by_curvature > CURVED) & (distance > 1) & ~checks.saddle
    ratio = np.where(bends_inwards, np.maximum(ratio, by_curvature), ratio)

    # If most probes behind the plane are safe, the region of failure is thin or narrow.
    safe_behind = gaps[layout.deep] > 0
    if anywhere(safe_behind):
        by_signs = _probability_ratio(np.where(safe_behind, DEPTH, 0.0), distance)
        ratio = np.where(safe_behind.mean(axis=0) > 0.5, np.minimum(ratio, by_signs), ratio)

    checks.pf_ratio = np.where(checks.flat, 1.0, ratio)[()]
    checks.fails_beside = in_plane.min(axis=0) < -DEPTH
    checks.point_beside = _probe(u[:, layout.plane], in_plane.argmin(axis=0))


def _probability_ratio(gaps: Array, distance: Numbers) -> Numbers:
    """The mean of Φ(-β - gap) / Φ(-β), over the gaps between a surface and its tangent plane."""
    ratios = np.exp(log_ndtr(-distance - gaps) - log_ndtr(-distance))
    return ratios.sum(axis=0) / len(ratios)


def _breitung_factor(gaps: Array, distance: Numbers) -> Numbers:
    """1 / ∏ √(1 + βκ), with the curvatures κ along the axes that the closest probes lie on."""
    half = len(gaps) // 2
    mean_of_both_sides = (gaps[:half] + gaps[half:]) / 2
    gap_if_flat = distance * (1 - INSIDE * math.cos(ANGLES[0]))
    one_plus_beta_kappa = mean_of_both_sides / gap_if_flat
    return one_plus_beta_kappa.prod(axis=0) ** -0.5


def _probe(u: Array, column: Numbers) -> Array:
    """One probe of each variant."""
    return u[:, column] if u.ndim == 2 else u[:, column, np.arange(len(column))]
