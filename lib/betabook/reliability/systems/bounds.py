"""Bounds on the pf of a system of flat modes (Lesson 7).

In series, with pᵢ for one mode failing, pᵢⱼ for two, and j < i::

    simple        max pᵢ  ≤  pf  ≤  Σ pᵢ
    Ditlevsen's   Σᵢ max(pᵢ − Σⱼ pᵢⱼ, 0)  ≤  pf  ≤  Σᵢ (pᵢ − maxⱼ pᵢⱼ)

A mixed system is a series of its cut sets, so the same bounds hold for those.

Source: Ditlevsen (1979), "Narrow reliability bounds for structural systems", Journal of Structural
Mechanics 7(4).
"""

import numpy as np
from scipy.special import ndtr

from betabook._checks import Array
from betabook.reliability.systems.multinormal import pair_probabilities

Bounds = tuple[float, float]


def simple_bounds(betas: Array, correlation: Array, cuts: list[list[int]]) -> Bounds:
    """Bound each cut set by its modes' probabilities, and then the system by its cut sets."""
    p = ndtr(-betas)
    highs = np.array([p[cut].min() for cut in cuts])
    if correlation.min() > -1e-6:  # no correlation is negative, so independent modes give a bound
        lows = [p[cut].prod() for cut in cuts]
        high = -np.expm1(np.log1p(-highs).sum())  # 1 − Π (1 − p)
    else:
        lows = [max(p[cut].sum() - (len(cut) - 1), 0) for cut in cuts]
        high = min(highs.sum(), 1)
    return float(min(max(lows), high)), float(high)


def ditlevsen_bounds(
    betas: Array, correlation: Array, cuts: list[list[int]], cut_set_pairs: Array
) -> Bounds:
    """Bounds from pairs: of modes in a series or a parallel system, and else of cut sets."""
    only_parallel = len(cuts) == 1
    only_series = all(len(cut) == 1 for cut in cuts)
    if not (only_parallel or only_series):
        return _any_fails(cut_set_pairs)
    modes = [mode for cut in cuts for mode in cut]
    pairs = pair_probabilities(betas[modes], correlation[np.ix_(modes, modes)])
    return _all_fail(pairs) if only_parallel else _any_fails(pairs)


def _any_fails(pairs: Array) -> Bounds:
    """Bounds for events in series. Each adds its probability, less its overlap with earlier ones.

    ``pairs[i, j]`` is the probability that events i and j both occur.
    """
    pairs = _likeliest_first(pairs)
    p = pairs.diagonal()
    with_earlier = np.tril(pairs, -1)
    low = np.maximum(p - with_earlier.sum(axis=1), 0).sum()
    high = (p - with_earlier.max(axis=1)).sum()
    return low, high


def _all_fail(pairs: Array) -> Bounds:
    """Bounds for modes in parallel.

    The upper bound is the probability of the least likely pair. The lower bound starts from the
    probability that the two least likely modes both fail. For each further mode, it subtracts the
    probability that an earlier mode fails while this mode survives.
    """
    pairs = _likeliest_first(pairs)[::-1, ::-1]
    p = pairs.diagonal()
    low = pairs[0, 1] if len(p) > 1 else p[0]
    for i in range(2, len(p)):
        earlier_fails_but_not_this = p[:i] - pairs[i, :i]
        low -= earlier_fails_but_not_this.min()
    return low, pairs.min()


def _likeliest_first(pairs: Array) -> Array:
    order = np.argsort(-pairs.diagonal(), kind="stable")
    return pairs[np.ix_(order, order)]
