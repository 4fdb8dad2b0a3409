"""Probabilities of half-spaces of standard normal space, accurate far into the tails.

Mode i fails where ``normals[i] @ u >= betas[i]``, each normal being a unit vector. scipy's
multivariate normal has an absolute error, which is of no use for a probability of 1e-12.

Source: Genz (1992), "Numerical computation of multivariate normal probabilities", Journal of
Computational and Graphical Statistics 1(2), 141–149. Lesson 7 uses these probabilities.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from betabook._checks import Array
from betabook.reliability.first_order.corners import nearest_point

LOG2_POINTS = 13  # each cut set is integrated on 2¹³ points
MANY_CUT_SETS = 32  # with more, we save time: the cut sets share their points, and use half as many


def pair_probabilities(betas: Array, correlation: Array) -> Array:
    """For each pair of modes, the probability that both fail.

    At ρ = −1 it is max(pᵢ + pⱼ − 1, 0). Its derivative by ρ is the bivariate normal density at
    (βᵢ, βⱼ). We integrate that from −1 to ρᵢⱼ, with ρ = sin θ to remove the density's poles.
    """
    nodes, weights = _gauss_legendre()
    pairs = np.empty(correlation.shape)
    beta_j = betas[:, None]
    for i, beta_i in enumerate(betas):
        last_angle = np.arcsin(np.clip(correlation[i], -1, 1))
        half_range = (last_angle + math.pi / 2) / 2
        angle = half_range[:, None] * (nodes + 1) - math.pi / 2
        variance = np.maximum(np.cos(angle) ** 2, 1e-300)  # 1 − ρ²
        exponent = (beta_i - beta_j * np.sin(angle)) ** 2 / variance + beta_j**2
        density = np.exp(-exponent / 2) / (2 * math.pi)
        if_opposed = ndtr(-np.maximum(beta_i, betas)) - ndtr(np.minimum(beta_i, betas))
        pairs[i] = np.maximum(if_opposed, 0) + half_range * (density @ weights)
    p = ndtr(-betas)
    pairs = np.minimum(pairs, np.minimum.outer(p, p))
    np.fill_diagonal(pairs, p)
    return pairs


@cache
def _gauss_legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(200)


def union(
    normals: Array, betas: Array, cuts: Sequence[Sequence[int]]
) -> tuple[float, Array, Array]:
    """The probability that all the modes of at least one cut set fail::

        P = Σₖ P(cut set k fails) · mean of 1/N over the points where it fails

    N is the number of cut sets that fail at a point, so that the point counts once in all.
    The points are quasi-random and fixed, so the answer is always the same.

    Also returned: the probability that each pair of cut sets fails, and each cut set's design
    point, which is NaN if its modes cannot fail together.
    """
    basis = scipy.linalg.orth(normals.T)  # no more axes than there are modes
    normals = normals @ basis
    many = len(cuts) > MANY_CUT_SETS
    u = _normal_points(basis.shape[1], LOG2_POINTS - 1 if many else LOG2_POINTS)
    projections = normals @ u
    likeliest_first = normals[np.argsort(betas, kind="stable")]
    longest = max(len(cut) for cut in cuts)
    # A row for each cut set. A short cut set repeats its modes to fill its row.
    members = np.array([np.resize(cut, longest) for cut in cuts])

    total = 0.0
    pairs = np.zeros((len(cuts), len(cuts)))
    design_points = np.full((len(cuts), basis.shape[1]), np.nan)
    for k, cut in enumerate(map(list, cuts)):
        nearest = nearest_point(normals[cut], betas[cut])
        if nearest is None:
            continue
        design_points[k], multipliers = nearest
        # Turn the axes to follow this cut set's modes. The mode with the largest Lagrange
        # multiplier limits the design point most, and so it comes first.
        order = np.lexsort((-betas[cut], -multipliers.round(9)))
        axes, adds_axis = _orthonormal(normals[cut][order])
        if many:  # move the shared points along this cut set's own axes only, which is quicker
            start = axes @ u
        else:  # let the other axes follow the other modes, so that their direction cannot matter
            axes = _completed(axes, likeliest_first)
            start = u
        turned = normals @ axes.T
        bounding = order[adds_axis].tolist()
        moved, weights = _move_within(turned[cut], betas[cut], multipliers, bounding, start)
        # For every mode, normal·u at each of the moved points.
        along_normals = projections + np.dot(turned, moved - start) if many else turned @ moved

        mode_fails = along_normals >= betas[:, None] - 1e-9
        cut_fails = mode_fails[members].all(axis=1)
        weights *= cut_fails[k] / len(weights)
        pairs[k] = np.einsum("ij,j->i", cut_fails, weights)
        failing_cuts = cut_fails.sum(axis=0, dtype=np.int32)
        total += float(weights @ (1 / np.maximum(failing_cuts, 1)))

    # Each pair was estimated twice. The estimate from inside the rarer cut set is the better.
    rarer = pairs.diagonal()[:, None] <= pairs.diagonal()
    return min(total, 1.0), np.where(rarer, pairs, pairs.T), design_points @ basis.T


def _normal_points(dimension: int, log2_count: int) -> Array:
    """Standard normal points, as columns, that fill the space more evenly than random ones."""
    uniform = scipy.stats.qmc.Sobol(dimension, rng=0).random_base2(log2_count)
    return np.asarray(ndtri(uniform.T + 2.0**-31))  # the shift keeps them above 0


def _orthonormal(vectors: Array) -> tuple[Array, list[int]]:
    """Axes, as rows, by Gram and Schmidt's method; and which of the vectors added an axis."""
    axes = np.empty((0, vectors.shape[1]))
    adds_axis = []
    for k, vector in enumerate(vectors):
        rest = vector - axes @ vector @ axes
        length = np.linalg.norm(rest)
        if length > 1e-6:
            axes = np.vstack([axes, rest / length])
            adds_axis.append(k)
    return axes, adds_axis


def _completed(axes: Array, vectors: Array) -> Array:
    """The axes, and more of them to fill the space: first along the vectors, then anywhere."""
    axes, _ = _orthonormal(np.vstack([axes, vectors]))
    remaining = scipy.linalg.null_space(axes).T
    return np.vstack([axes, remaining])[: axes.shape[1]]


def _move_within(
    normals: Array, betas: Array, multipliers: Array, bounding: list[int], u: Array
) -> tuple[Array, Array]:
    """Normal points u, moved one axis at a time to where all these modes fail (Genz's method).

    Mode ``bounding[k]`` sets a lower limit on axis k. Each draw is also shifted towards the design
    point, because the later modes fail more often there. The weights, which are returned with the
    points, correct for both moves.
    """
    moved = u.copy()
    log_weights = np.zeros(u.shape[1])
    for k, mode in enumerate(bounding):
        shift = multipliers @ normals[:, k] - multipliers[mode] * normals[mode, k]
        limit = (betas[mode] - normals[mode, :k] @ moved[:k]) / normals[mode, k]
        log_tail = log_ndtr(shift - limit)
        moved[k] = shift - ndtri_exp(log_tail + log_ndtr(u[k]))
        log_weights += log_tail + shift**2 / 2 - shift * moved[k]
    return moved, np.exp(log_weights)
