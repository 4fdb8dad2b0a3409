"""Subset simulation: a small probability as a product of larger, conditional ones.

::

    pf = P(g ≤ b₁) · P(g ≤ b₂ | g ≤ b₁) ⋯ P(g ≤ 0 | g ≤ bₘ)

Each threshold b is the value of g that a share p₀ = 0.1 of a level's samples lie below. Markov
chains from those samples make the next level. With ε standard normal, they propose::

    u′ = √(1 − s²) u + s ε,   which is accepted if g(u′) ≤ b

The step s adapts until 44% of the proposals are accepted. Lesson 6 teaches the method.
missed_modes.py checks the estimate afterwards.

Sources: Au and Beck (2001), "Estimation of small failure probabilities in high dimensions by subset
simulation", Probabilistic Engineering Mechanics 16(4), 263–277. For the step: Papaioannou, Betz,
Zwirglmaier and Straub (2015), "MCMC algorithms for subset simulation", the same journal, 41.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from betabook._checks import Array, Seed, count, generator
from betabook.errors import InputError
from betabook.reliability.evaluator import Evaluator, OutOfBudget
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import Estimate, SamplingResult, from_estimate, with_history
from betabook.reliability.sampling.comparison import with_warning
from betabook.reliability.sampling.importance import Moments, with_samples
from betabook.reliability.sampling.missed_modes import checked_for_missed_modes
from betabook.reliability.sampling.monte_carlo import from_count
from betabook.reliability.systems.common_scale import Margin, on_common_scale

P0 = 0.1  # the share of a level's samples that seed the next level
MAX_LEVELS = 60  # enough for a beta of 16
MIN_SAMPLES = 100  # samples in a level
ACCEPTANCE = 0.44  # the share of proposals that the step is adapted to
FIRST_STEP = 0.6
SHOWN = 400  # samples of each level that the result keeps


@reliability_method
def subset_simulation(problem: Problem, n: int = 10_000, seed: Seed = None) -> SamplingResult:
    """Subset simulation: pf = P(g ≤ b₁) · P(g ≤ b₂ | g ≤ b₁) ⋯ P(g ≤ 0 | g ≤ bₘ).

    The worst tenth of each level's samples seeds the next level (Au and Beck, 2001; Lesson 6).

    It needs no design point and no slope, and the number of variables hardly matters. But it
    follows low values of g, so it can miss a mode whose margin stays high until just before it
    fails. Two steps guard against that, and both count among the evaluations:

    - The modes of a :func:`series` or :func:`parallel` system are first put on one scale.
    - Afterwards, a short run of importance sampling around the design points looks for a missed
      mode. This check never takes more evaluations than the simulation did.

    If the check shows that the simulation is wrong, importance sampling around the failures of both
    gives the answer, and the result's ``method`` says so. That at most doubles the cost again.

    If it reaches no failure, ``pf`` is the bound of :func:`monte_carlo`, with a warning.

    Args:
        problem: The limit state and its variables.
        n: The number of samples in each level. Each factor of ten in ``pf`` takes a level.
        seed: A whole number or a numpy ``Generator``, to make the run repeatable.

    Example:
        The exact β is (30 − 10) / √(4² + 3²) = 4.

        >>> import betabook as bb
        >>> variables = {"R": bb.Normal(30, sd=4), "S": bb.Normal(10, sd=3)}
        >>> problem = bb.Problem(lambda R, S: R - S, variables)
        >>> round(bb.subset_simulation(problem, seed=1).beta, 1)
        4.0
    """
    evaluator = Evaluator(problem)
    n = count(n, "n")
    if n < MIN_SAMPLES:
        raise InputError(
            f"n must be {MIN_SAMPLES} or more, so that a level has some Markov chains, not {n}."
        )
    rng = generator(seed)
    levels = run_levels(evaluator, n, rng, on_common_scale(evaluator))
    result = levels.result
    if len(levels.samples):
        result = checked_for_missed_modes(evaluator, result, levels.samples, levels.survival, rng)
    return replace(result, evaluations=evaluator.evaluations)


@dataclass(frozen=True)
class Levels:
    """The end of a subset simulation."""

    result: SamplingResult
    survival: bool  # most samples failed, so the rare event was survival
    samples: Array  # of the rare event, as rows; none if it was not reached


def run_levels(
    evaluator: Evaluator, n: int, rng: Generator, margin: Margin | None = None
) -> Levels:
    """Run levels of ``n`` samples, until a threshold reaches 0 or the budget ends.

    A ``margin`` is followed in place of the evaluator's own g. It must have the same sign as g.
    """
    margin = margin or evaluator
    u = rng.standard_normal((evaluator.dimension, n))
    g = margin(u)
    failures = int(np.count_nonzero(g <= 0))
    survival = failures > n / 2
    if survival:
        g = _reversed(g)

    def rare_margin(u: Array) -> Array:
        return _reversed(margin(u)) if survival else margin(u)

    p = 1.0  # the probability of the present level
    level = 0
    step = FIRST_STEP
    ancestors = np.arange(n)  # for each sample, the sample of the first level that it comes from
    history = []
    shown = []  # the last samples of each level, and their margins
    while level < MAX_LEVELS:
        threshold = _threshold(g)
        seeds = g <= threshold
        if threshold <= 0 or not seeds.any():
            break
        p *= seeds.mean()
        level += 1
        history.append(Estimate(evaluator.evaluations, float(ndtri(p) if survival else -ndtri(p))))
        shown.append((u[:, -SHOWN:].copy(), g[-SHOWN:]))
        length = max(round(n / seeds.sum()), 2)
        try:
            u, g, step = _chains(rare_margin, u[:, seeds], g[seeds], threshold, length, step, rng)
        except OutOfBudget:
            return Levels(with_history(from_count(evaluator, failures, n), []), survival, u.T[:0])
        ancestors = np.tile(ancestors[seeds], length)

    rare = g <= 0
    if level > 0 and rare.any():
        result = _estimate(evaluator, p * rare.mean(), ancestors[rare], n, survival)
    else:
        result = replace(from_count(evaluator, failures, n), method="Subset simulation")
    if not rare.any():
        note = (
            f"{level + 1} levels did not reach g = 0, so this result is from the first level alone."
        )
        result = with_warning(result, note)
        history = []

    alpha = _alpha(evaluator, u.T[rare], ancestors[rare], survival)
    shown.append((u[:, -SHOWN:], g[-SHOWN:]))
    points, margins = (np.hstack(part) for part in zip(*shown, strict=True))
    failed = margins > 0 if survival else margins <= 0
    result = with_samples(with_history(result, history), alpha, points.T, failed)
    return Levels(result, survival, u.T[rare])


def _alpha(
    evaluator: Evaluator, u: Array, ancestors: NDArray[np.intp], survival: bool
) -> dict[str, float]:
    """α from the last level's samples. Those with one ancestor count as one, as in _estimate."""
    if not len(u):
        return {}
    moments = Moments(evaluator.space)
    moments.add(u)
    shares = np.bincount(ancestors) / len(ancestors)
    return moments.alpha(survival, independent=1 / float(shares @ shares))


def _reversed(g: Array) -> Array:
    """A margin that is at or below 0 where g survives. g = 0 is a failure, so it goes above 0."""
    return np.where(g == 0, np.finfo(float).tiny, -g)


def _threshold(g: Array) -> float:
    """The value of g that a tenth of the samples lie at or below."""
    k = int(P0 * len(g)) - 1
    threshold = np.partition(g, k)[k]
    if threshold > 0 and threshold == g.max():  # all the other samples tie, so leave them out
        threshold = np.nextafter(threshold, -np.inf)
    return float(threshold)


def _chains(
    margin: Margin, u: Array, g: Array, threshold: float, length: int, step: float, rng: Generator
) -> tuple[Array, Array, float]:
    """From each seed u, a Markov chain that stays at or below the threshold.

    Returns all the chains' points, their values of g, and the adapted step.
    """
    points = [u]
    values = [g]
    for _ in range(length - 1):
        # This move keeps the standard normal density, so only g can refuse it.
        proposal = math.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)
        proposed_g = margin(proposal)
        accepted = proposed_g <= threshold
        u = np.where(accepted, proposal, u)
        g = np.where(accepted, proposed_g, g)
        points.append(u)
        values.append(g)
        step = min(step * math.exp(accepted.mean() - ACCEPTANCE), 1.0)
    return np.hstack(points), np.hstack(values), step


def _estimate(
    evaluator: Evaluator, p: float, ancestors: NDArray[np.intp], n: int, survival: bool
) -> SamplingResult:
    """The result for the probability p, with an interval from the last failures' ancestors.

    Samples that come from different ancestors are independent. So p is precise if many ancestors
    share the failures, and rough if a few ancestors have them all.
    """
    shares = np.bincount(ancestors) / len(ancestors)
    concentration = float((shares**2).sum())
    independent_samples = 1 / concentration
    variance = -math.log1p(-min(concentration, 0.9)) - 1 / n  # of ln p
    student_t = float(stdtrit(max(independent_samples - 1, 2), 0.975))
    half_width = student_t * math.sqrt(variance)

    warnings = evaluator.warnings
    if independent_samples < 10:
        warnings += (
            "Nearly all the last level descends from a few samples, so pf and its interval are "
            "rough. Raise n, or use bb.solve.",
        )
    return from_estimate(
        "Subset simulation",
        math.log(p),
        math.sqrt(math.expm1(variance)),
        (math.exp(-half_width), math.exp(half_width)),
        survival=survival,
        evaluations=evaluator.evaluations,
        warnings=warnings,
    )
