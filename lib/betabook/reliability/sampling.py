"""Monte Carlo and importance sampling, in chunks of bounded memory."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import betaincinv, log_ndtr, logsumexp, ndtri, ndtri_exp

from betabook.errors import InputError
from betabook.reliability._checks import Array, Seed, count, generator, positive
from betabook.reliability.first_order import NOT_NEAREST, form
from betabook.reliability.problem import Margin, Problem
from betabook.reliability.results import FormResult, SamplingResult, underflow

CHUNK = 2**18  # random numbers held at once
FIRST_BATCH = 2000  # enough for the first estimate of the scatter to be trusted
PATIENCE = 100_000  # samples without a failure, after which the design points are given up


def monte_carlo(problem: Problem, n: int = 10**6, seed: Seed = None) -> SamplingResult:
    """The share of ``n`` random samples that fail, with Clopper and Pearson's exact interval.

    If none fails, ``pf`` is the one-sided 95% upper bound, ``beta`` the matching lower bound,
    and a warning says so. If all fail, ``pf`` is 1 and ``beta`` is minus infinity.

    Args:
        problem: The limit state and its variables.
        n: The number of samples. Memory does not grow with it.
        seed: A whole number or a numpy ``Generator``, to make the run repeatable.
    """
    margin, n, rng = Margin(problem), count(n, "n"), generator(seed)
    chunk = _chunk(margin)
    failures = 0
    for done in range(0, n, chunk):
        u = rng.standard_normal((margin.dimension, min(chunk, n - done))).T
        failures += int(np.count_nonzero(margin(u) <= 0))

    pf, warnings = failures / n, margin.warnings
    bound = -math.expm1(math.log(0.05) / n)
    cov = math.sqrt((1 - pf) / failures) if failures else math.inf
    if failures == 0:
        pf, interval = bound, (0.0, bound)
        warnings += (
            f"No failure in {n:,} samples: pf is below {bound:.2e} at 95% confidence. That bound, "
            "not an estimate, is shown. Take more samples, or use bb.importance_sampling.",
        )
    elif failures == n:
        interval = (1 - bound, 1.0)
        warnings += (f"All {n:,} samples failed. Check the units, and that failure is g <= 0.",)
    else:
        interval = (
            float(betaincinv(failures, n - failures + 1, 0.025)),
            float(betaincinv(failures + 1, n - failures, 0.975)),
        )
        if failures < 10:
            warnings += (f"Only {failures} of {n:,} samples failed, so pf is rough.",)
    return SamplingResult(
        method="Monte Carlo",
        beta=float(-ndtri(pf)),
        pf=pf,
        evaluations=margin.evaluations,
        warnings=warnings,
        cov=cov,
        interval=interval,
    )


def importance_sampling(
    problem: Problem,
    cov: float = 0.02,
    seed: Seed = None,
    *,
    around: FormResult | Sequence[FormResult] | None = None,
    max_samples: int = 10**7,
) -> SamplingResult:
    """Sample around design points, and weight each failure back to its true probability.

    It sees only failures near the points that it is given: its interval says nothing about a
    design point that was never found. If the medians fail, it samples for survival instead.

    Args:
        problem: The limit state and its variables.
        cov: Stop when the coefficient of variation of ``pf`` falls to this.
        seed: A whole number or a numpy ``Generator``, to make the run repeatable.
        around: One or several results of :func:`~betabook.form`. A warning that a nearer
            point was missed carries over.
            By default, all the design points that it finds; that search then counts among
            the evaluations.
        max_samples: Stop here, with a warning, if ``cov`` has not been reached.

    Raises:
        ConvergenceError: If the default search finds no design point.
    """
    margin, rng = Margin(problem), generator(seed)
    target, max_samples = positive(cov, "cov"), count(max_samples, "max_samples")
    if target >= 1:
        raise InputError(f"cov is a plain ratio, such as 0.05 for 5%, not {target:g}.")
    if around is None:
        around = form(problem)
        margin.evaluations += around.evaluations
    points = _design_points(around, problem)
    centres = np.array([problem.to_standard(point.design_point) for point in points])
    survival = bool(margin(np.zeros((1, margin.dimension)))[0] <= 0)
    log_shares = log_ndtr(-np.linalg.norm(centres, axis=1))
    log_scale = logsumexp(log_shares)  # weights are kept relative to this, to stay in range
    log_shares -= log_scale

    # p is the probability of the side of g = 0 that the origin is not on.
    n, total, squares = 0, 0.0, 0.0
    log_p, spread, error = -math.inf, math.inf, math.inf
    while error > target and n < max_samples and (total > 0 or n < PATIENCE):
        size = min(max(FIRST_BATCH, n // 4), _chunk(margin), max_samples - n)
        u = centres[rng.choice(len(centres), size, p=np.exp(log_shares))]
        u += rng.standard_normal(u.shape)
        hits = u[(margin(u) <= 0) != survival]
        weights = np.exp(-_log_density_ratio(hits, centres, log_shares) - log_scale)
        n, total, squares = n + size, total + weights.sum(), squares + weights @ weights
        if squares > 0 and n > 1:
            log_p = math.log(total / n) + log_scale
            spread = math.sqrt(max(squares / total**2 - 1 / n, 0))
            odds = math.exp(log_p) / -math.expm1(log_p) if log_p < 0 else math.inf
            error = spread * max(odds, 1) if survival else spread

    if not -math.inf < log_p < 0:
        # Weighted samples give no bound, so plain ones must.
        plain = monte_carlo(problem, n, rng)
        note = "Sampling around these design points gave no estimate, so plain samples were drawn."
        evaluations = margin.evaluations + plain.evaluations
        return replace(plain, evaluations=evaluations, warnings=(note, *plain.warnings))
    p, distance = math.exp(log_p), float(-ndtri_exp(log_p))
    beta = -distance if survival else distance
    warnings = margin.warnings + _inherited(points) + underflow(beta)
    if error > target:
        warnings += (
            f"The cov is still {error:.3g} after {n:,} samples, so neither pf nor its interval "
            "is reliable. Raise max_samples, or compare with bb.monte_carlo.",
        )
    low, high = max(p * (1 - 1.96 * spread), 0.0), min(p * (1 + 1.96 * spread), 1.0)
    return SamplingResult(
        method="Importance sampling",
        beta=beta,
        pf=1 - p if survival else p,
        evaluations=margin.evaluations,
        warnings=warnings,
        cov=spread * odds if survival else spread,
        interval=(1 - high, 1 - low) if survival else (low, high),
    )


def _chunk(margin: Margin) -> int:
    return max(CHUNK // len(margin.problem.variables), FIRST_BATCH)


def _log_density_ratio(u: Array, centres: Array, log_shares: Array) -> Array:
    """ln of the sampling mixture's density over the standard normal density."""
    terms = u @ centres.T - (centres**2).sum(axis=1) / 2 + log_shares
    return np.asarray(np.logaddexp.reduce(terms, axis=1))


def _design_points(around: FormResult | Sequence[FormResult], problem: Problem) -> list[FormResult]:
    results = list(around) if isinstance(around, Sequence) else [around]
    if not results or not all(isinstance(result, FormResult) for result in results):
        raise InputError("around must be a result of bb.form, or a list of them.")
    for result in results:
        if result.design_point.keys() != problem.variables.keys():
            raise InputError("around comes from a problem with other variables than this one.")
    return [point for result in results for point in result.design_points]


def _inherited(points: list[FormResult]) -> tuple[str, ...]:
    """The warning of the nearest point that a nearer one was missed, if it has that."""
    nearest = min(points, key=lambda point: abs(point.beta))
    return tuple(text for text in nearest.warnings if text.startswith(NOT_NEAREST))
