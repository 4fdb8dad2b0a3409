"""Sheet 14's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import stats

import betabook as bb


def check(k):
    for problem in (tunnel, mill, tank, dike, crane, car_park):
        problem(k)


def tunnel(k):
    """Bayes' rule in its form for odds."""
    odds = k.prior_void / (1 - k.prior_void)
    assert k.pf_untapped == approx(np.average([0.05, 0.0005], weights=[odds, 1]))
    assert k.pf_tapped == approx(np.average([0.05, 0.0005], weights=[odds * 0.2 / 0.95, 1]))


def mill(k):
    strengths = [k.weakest_prism, 6.9, 7.8, 8.9]
    assert k.fk_predictive == approx(bb.fit(strengths, "lognormal").predictive.ppf(0.05), rel=1e-3)
    y = np.log(strengths)
    assert k.fk_plug_in == approx(np.exp(stats.norm.ppf(0.05, y.mean(), y.std(ddof=1))), rel=1e-3)
    assert k.fk_predictive < 4.6 < k.fk_plug_in

    n = np.array([4, 5, 6, 10])
    fractiles = np.exp(stats.t.ppf(0.05, n - 1, y.mean(), y.std(ddof=1) * np.sqrt(1 + 1 / n)))
    assert k.prisms_needed == n[fractiles >= 4.6][0]


def tank(k):
    """Bayes' rule on a grid of the site's mean."""
    means = np.linspace(-20, 140, 1601)
    prior = stats.norm.pdf(means, 60, 10)

    def posterior(n):
        return prior * stats.norm.pdf(k.clay_average, means, 8 / np.sqrt(n))

    def beta(weights, shift=0):
        return stats.norm.isf(np.average(stats.norm.cdf(36, means + shift, 8), weights=weights))

    def beta_with_the_same_mean(n):
        return beta(posterior(n), k.mu_clay - np.average(means, weights=posterior(n)))

    assert k.mu_clay == approx(np.average(means, weights=posterior(4)))
    assert (k.beta_untested, k.beta_tested) == approx((beta(prior), beta(posterior(4))))
    n = k.specimens_needed
    assert n > 4
    assert beta_with_the_same_mean(n - 1) < 3.7 <= beta_with_the_same_mean(n)
    assert (k.mu_clay - 36) / 8 == approx(3.9, abs=0.05)


def dike(k):
    levels, prior = np.array([3.6, 4.2, 5.4]), np.array([0.05, 0.15, 0.80])
    fails = stats.gumbel_r.sf(levels, 3.0 + 0.2 * np.log(30), 0.2)
    stood = stats.gumbel_r.cdf(levels, 2.8, 0.2) ** k.years_stood
    assert k.pf_no_evidence == approx(fails @ prior)
    assert k.pf_stood == approx(np.average(fails, weights=prior * stood))
    assert k.pf_gauge == approx(np.average(fails, weights=prior * (levels > 4.3)))
    assert k.pf_gauge < k.pf_stood < k.pf_no_evidence


def crane(k):
    def beta_after(proof):
        cut, u = np.log(np.array([proof, k.lift]) / 1500) / 0.15
        return stats.norm.isf(stats.truncnorm.cdf(u, cut, np.inf))

    R = stats.lognorm(0.15, scale=1500)
    assert (k.pf_lift, k.p_test_needed) == approx(R.cdf([k.lift, k.proof_needed]))
    assert k.beta_light_test == approx(beta_after(k.test_weights))
    assert k.beta_light_test < 3.1
    assert beta_after(k.proof_needed) == approx(3.1)
    assert R.cdf(k.test_weights) < k.pf_lift / 2


def car_park(k):
    def risk(p):
        return sum(8000 * p / 1.03**year for year in range(1, 26))

    def testing(weak):
        return np.average([30 + 900, 30 + risk(0.00002)], weights=[weak, 1 - weak])

    p = np.average([0.01, 0.00002], weights=[k.prior_weak, 1 - k.prior_weak])
    assert stats.norm.sf([k.beta_permitted, k.beta_nothing]) == approx([1e-4, p])
    assert (k.cost_nothing, k.cost_testing) == approx((risk(p), testing(k.prior_weak)))
    assert testing(k.weak_break_even) == approx(k.price_strengthen)
    assert k.beta_nothing < k.beta_permitted
    assert k.cost_nothing < k.cost_testing < k.price_strengthen
