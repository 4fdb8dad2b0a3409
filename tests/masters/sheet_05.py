"""Sheet 5's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import stats

import betabook as bb


def check(k):
    for problem in (glass, wall, joint, tunnel, tank, footbridge):
        problem(k)


def glass(k):
    strength = stats.weibull_min(6, scale=70)
    assert k.strength_drawn == approx(strength.ppf(k.v_glass))
    assert k.pf_glass == approx(strength.cdf(k.stress_glass))


def wall(k):
    W = stats.norm.ppf([0.62, 0.09, 0.85, 0.27, 0.44], k.mean_weight, 12)
    h = stats.gumbel_r.ppf([0.35, 0.90, 0.91, 0.58, 0.12], 3.2, 0.4)
    g = W * 1.6 / 2 - (10 * h**2 / 2) * (h / 3)
    assert k.margin_second == approx(g[1])
    assert list(g <= 0) == [False, True, False, False, False]
    assert min(abs(g)) > 1  # so rounding cannot change the count
    assert k.pf_wall == approx(np.mean(g <= 0))
    for size, cov in [(5, k.cov_wall), (round(k.size_wall), 0.1)]:
        assert stats.binom.std(size, k.pf_wall) / (size * k.pf_wall) == approx(cov)


def joint(k):
    size = 200_000
    assert k.error_plain == approx(stats.binom.std(size, k.failures_plain / size) / size)
    exact = stats.binomtest(k.failures_plain, size).proportion_ci()
    assert (k.beta_upper, k.beta_lower) == approx(stats.norm.isf(exact), abs=0.015)
    assert stats.norm.isf(exact.high) > 3.2
    counts = [[count, size - count] for count in (k.failures_plain, k.failures_screwed)]
    test = stats.chi2_contingency(counts, correction=False)
    assert k.fall_in_errors == approx(np.sqrt(test.statistic), rel=1e-3)
    assert test.pvalue > 0.05


def tunnel(k):
    pf, per_hour = stats.norm.sf(k.beta_rough), 16 * 3600 / k.seconds
    assert k.size_weekend == approx(60 * per_hour)
    for hours, cov in [(60, k.cov_weekend), (24 * k.days_needed, 0.1)]:
        size = round(hours * per_hour)
        assert stats.binom.std(size, pf) / (size * pf) == approx(cov, rel=1e-3)
    size = round(k.size_weekend)
    assert stats.binom.pmf(0, size, stats.norm.sf(k.beta_bound)) == approx(0.05, rel=0.01)
    assert stats.binom.pmf(0, size, pf) < 1e-6


def tank(k):
    """Gauss-Hermite quadrature over three variables, and the corrosion's own distribution."""
    u, weights = np.polynomial.hermite_e.hermegauss(12)
    weights = weights / weights.sum()
    theta, f_y, p = np.meshgrid(
        1 + 0.05 * u, bb.Lognormal(280, sd=19.6).from_standard(u), 120 + 6 * u
    )
    given = bb.Gumbel(k.mean_pit, sd=0.6).sf(10 - 10 * p / (theta * f_y))
    pf = given @ weights @ weights @ weights
    assert k.pf_tank == approx(pf, rel=3 * k.cov_tank)
    assert k.beta_tank == approx(stats.norm.isf(pf), abs=0.06)
    assert k.cov_tank == approx(1 / np.sqrt(100_000 * pf), rel=0.1)


def footbridge(k):
    allowed = stats.norm.sf(3.8)
    assert k.pf_bound == approx(stats.beta.ppf(0.95, 1, 45_000), rel=0.002)
    assert k.pf_bound < allowed
    exact = stats.binomtest(k.failures_all, 900_000).proportion_ci()
    assert (k.pf_pooled_lower, k.pf_pooled_upper) == approx(tuple(exact), rel=0.03)
    assert max(exact.low, k.pf_pooled_lower) < allowed < k.pf_pooled
    one = stats.binom.pmf(0, 45_000, 1.1 * allowed)
    assert k.chance_of_twenty == approx(stats.binom.sf(0, 20, one), rel=1e-3)
    assert 0.4 < k.chance_of_twenty < 0.5
