"""Where a surrogate cannot rule out a failure, and the bounds on β that follow from it."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from betabook._checks import Array
from betabook.reliability.sampling.comparison import finds_more
from betabook.reliability.sampling.importance_sampler import ImportanceSampler
from betabook.reliability.sampling.sampling_density import Mixture, covering
from betabook.reliability.sampling.subset_simulation import Levels, run_levels
from betabook.reliability.slow_models.surrogate import Bound, Surrogate

MOST_LEVELS = 30  # of a subset simulation on the surrogate


@dataclass(frozen=True)
class PossibleFailures:
    """The region μ − 2σ ≤ 0, where the surrogate cannot rule out a failure."""

    samples: Array
    probability: float
    share_sure: float  # of the samples, those with μ + 2σ ≤ 0
    share_likely: float  # those with μ ≤ 0
    cov: float = 0.0  # of the probability, which is estimated from samples

    def betas(self) -> Array:
        """β by μ + 2σ, by μ and by μ − 2σ, which is from the highest to the lowest."""
        shares = np.array([self.share_sure, self.share_likely, 1])
        return np.asarray(-ndtri(self.probability * shares))


def possible_failures(surrogate: Surrogate, n: int, rng: Generator) -> PossibleFailures:
    """Sample the region μ − 2σ ≤ 0: directly if it is likely, or else by subset simulation."""
    lower_bound = surrogate.bound(-2)
    u = rng.standard_normal((surrogate.dimension, n))
    if np.mean(lower_bound(u) <= 0) > 0.3:
        u = rng.standard_normal((surrogate.dimension, 3 * n))
        u = u[:, lower_bound(u) <= 0]
        probability = u.shape[1] / (3 * n)
        cov = ((1 - probability) / u.shape[1]) ** 0.5
    else:
        levels = sample_region(surrogate, -2, n, rng)
        u = levels.samples.T
        probability, cov = float(levels.result.pf), levels.result.cov
    if not u.size:
        return PossibleFailures(u, probability=0.0, share_sure=1.0, share_likely=1.0)

    mean, sd = surrogate.mean_and_sd(u)
    share_sure = float(np.mean(mean + 2 * sd <= 0))
    share_likely = float(np.mean(mean <= 0))
    return PossibleFailures(u, probability, share_sure, share_likely, cov)


def sample_region(surrogate: Surrogate, k: float, n: int, rng: Generator) -> Levels:
    """The probability of the region μ + kσ ≤ 0, and samples from it.

    Subset simulation can miss a part of the region, even one in which a run has failed. So
    importance sampling covers those runs too, and gives the answer if it finds clearly more.
    """
    levels = run_levels(surrogate.bound(k, budget=MOST_LEVELS * n), n, rng)
    bound = surrogate.bound(k)
    centres = _first_crossings(bound, surrogate.runs)
    if levels.survival or not len(levels.samples) or not len(centres):
        return levels

    check_rng = np.random.default_rng(0)  # so that a check that finds nothing changes nothing
    mixture = covering(levels.samples, False, Mixture.around(centres, survival=False))
    sampler = ImportanceSampler(bound, mixture, check_rng)
    sampler.run(0.02, n)
    sampled = sampler.result()
    failures = sampler.first[sampler.first_failed]
    if sampled is None or not len(failures) or not finds_more(sampled, levels.result):
        return levels

    log_weights = mixture.log_weights(failures)
    weights = np.exp(log_weights - log_weights.max())
    samples = check_rng.choice(failures, len(levels.samples), p=weights / weights.sum())
    return Levels(sampled, survival=False, samples=samples)


def _first_crossings(bound: Bound, runs: Array) -> Array:
    """For each run inside the region, where the line from the origin to it enters. As rows."""
    inside = runs[:, bound(runs) <= 0] if runs.size else runs
    if not inside.size:
        return inside.T
    fractions = np.linspace(0, 1, 21)
    lines = inside[:, :, None] * fractions
    first = (bound(lines) <= 0).argmax(axis=1)
    return np.asarray((inside * fractions[first]).T)
