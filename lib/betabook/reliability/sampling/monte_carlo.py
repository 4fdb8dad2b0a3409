"""Crude Monte Carlo simulation: draw n samples at random, and count the k that fail.

::

    pf = k / n        cov of pf = √((1 − pf) / (n pf))

Lesson 5 teaches the method and its interval.

Sources: Rubinstein (1981), Simulation and the Monte Carlo Method. The interval is that of Clopper
and Pearson (1934), "The use of confidence or fiducial limits illustrated in the case of the
binomial", Biometrika 26(4), 404–413.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, ndtri

from betabook._checks import Array, Seed, count, generator
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.method import reliability_method
from betabook.reliability.problem import Problem
from betabook.reliability.results import Estimate, SamplingResult, with_history
from betabook.reliability.sampling.importance import MOST_SHOWN, Moments, with_samples

CHUNK = 2**18  # random numbers held at once
MOST_KEPT = 5000  # failures, which are enough to show the variables' importance
# The numbers of samples at which the history has an estimate: ten for each factor of 10.
STAGES = [round(10 ** (k / 10)) for k in range(10, 121)]


@reliability_method
def monte_carlo(problem: Problem, n: int = 10**6, seed: Seed = None) -> SamplingResult:
    """Crude Monte Carlo: pf = k / n, when k of ``n`` random samples fail.

    The interval is Clopper and Pearson's (1934). Lesson 5 teaches the method.

    If none fails, ``pf`` is the one-sided 95% upper bound, ``beta`` the matching lower bound,
    and a warning says so. If all fail, ``pf`` is 1 and ``beta`` is minus infinity.

    Args:
        problem: The limit state and its variables.
        n: The number of samples. Memory does not grow with it.
        seed: A whole number or a numpy ``Generator``, to make the run repeatable.

    Example:
        The exact β is (20 − 10) / √(4² + 3²) = 2.

        >>> import betabook as bb
        >>> variables = {"R": bb.Normal(20, sd=4), "S": bb.Normal(10, sd=3)}
        >>> problem = bb.Problem(lambda R, S: R - S, variables)
        >>> round(bb.monte_carlo(problem, n=10**5, seed=1).beta, 1)
        2.0
    """
    evaluator = Evaluator(problem)
    n = count(n, "n")
    sampler = PlainSampler(evaluator, generator(seed))
    sampler.draw(n)
    return sampler.result()


def chunk_size(evaluator: Evaluator) -> int:
    """The number of samples to hold in memory at once."""
    return max(CHUNK // len(evaluator.space.variables), 2000)


class PlainSampler:
    """Draws plain samples and counts the failures. It keeps a few samples, for the result."""

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        self.evaluator = evaluator
        self.rng = rng
        self.n = 0
        self.failures = 0
        self.history: list[Estimate] = []
        # In the variables' own units, as columns: the first samples, and the first of each outcome.
        self.first = self.failing = self.surviving = np.empty((len(evaluator.space.variables), 0))
        self.first_failed = np.empty(0, dtype=bool)

    def draw(self, n: int) -> None:
        """Add ``n`` samples. They are drawn in chunks, to bound the memory."""
        size = chunk_size(self.evaluator)
        for start in range(0, n, size):
            named = self.evaluator.space.sample(self.rng, min(size, n - start))
            failed = self.evaluator.at(named) <= 0
            self._keep(named, failed)
            self._record_stages(failed)
            self.n += len(failed)
            self.failures += int(np.count_nonzero(failed))

    def _keep(self, named: dict[str, Array], failed: NDArray[np.bool_]) -> None:
        def extended(kept: Array, wanted: NDArray[np.bool_], most: int) -> Array:
            if kept.shape[1] >= most:
                return kept
            chosen = np.flatnonzero(wanted)[: most - kept.shape[1]]
            return np.hstack([kept, [values[chosen] for values in named.values()]])

        self.failing = extended(self.failing, failed, MOST_KEPT)
        self.surviving = extended(self.surviving, ~failed, MOST_KEPT)
        self.first = extended(self.first, np.ones_like(failed), MOST_SHOWN)
        self.first_failed = np.append(self.first_failed, failed[:MOST_SHOWN])[:MOST_SHOWN]

    def _record_stages(self, failed: NDArray[np.bool_]) -> None:
        """The estimate at each of the STAGES within this new chunk, if it has one yet."""
        end = self.n + len(failed)
        for n in STAGES:
            if self.n < n <= end:
                failures = self.failures + int(np.count_nonzero(failed[: n - self.n]))
                if 0 < failures < n:
                    evaluations = self.evaluator.evaluations - (end - n)
                    beta = float(-ndtri(failures / n))
                    self.history.append(Estimate(evaluations, beta, _interval(failures, n)))

    def result(self) -> SamplingResult:
        space = self.evaluator.space
        survival = self.failures > self.n / 2
        moments = Moments(space)
        moments.add(space.standard_samples(self.surviving if survival else self.failing).T)
        result = with_history(from_count(self.evaluator, self.failures, self.n), self.history)
        shown = space.standard_samples(self.first).T
        return with_samples(result, moments.alpha(survival), shown, self.first_failed)


def _interval(failures: int, n: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval, if some samples fail and some do not."""
    return (
        float(betaincinv(failures, n - failures + 1, 0.025)),
        float(betaincinv(failures + 1, n - failures, 0.975)),
    )


def from_count(evaluator: Evaluator, failures: int, n: int) -> SamplingResult:
    """The result for this number of failures among ``n`` plain samples."""
    pf = failures / n
    warnings = evaluator.warnings
    bound = -math.expm1(math.log(0.05) / n)  # the p for which (1 − p)ⁿ = 0.05
    cov = math.sqrt((1 - pf) / failures) if failures else math.inf
    if failures == 0:
        pf = bound
        interval = (0.0, bound)
        warnings += (
            f"No failure in {n:,} samples: pf is below {bound:.2e} at 95% confidence. That bound, "
            "not an estimate, is shown. Take more samples, or use bb.importance_sampling.",
        )
    elif failures == n:
        interval = (1 - bound, 1.0)
        warnings += (f"All {n:,} samples failed. Check the units, and that failure is g <= 0.",)
    else:
        interval = _interval(failures, n)
        if failures < 10:
            warnings += (f"Only {failures} of {n:,} samples failed, so pf is rough.",)
    return SamplingResult(
        method="Monte Carlo",
        beta=float(-ndtri(pf)),
        pf=pf,
        evaluations=evaluator.evaluations,
        warnings=warnings,
        cov=cov,
        interval=interval,
    )
