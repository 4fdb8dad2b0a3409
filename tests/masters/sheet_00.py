"""Sheet 0's answers, found in another way. ``k`` holds the variables of the solved master."""

from itertools import product

import numpy as np
from pytest import approx
from scipy import integrate, stats


def check(k):
    facade(k)
    tunnel(k)
    wall(k)
    overhang(k)
    clay(k)
    anchors(k)


def facade(k):
    assert k.p_facade == approx(stats.binom.sf(0, k.panes, k.p_pane))
    assert stats.binom.sf(0, k.panes, k.p_pane_needed) == approx(0.05)


def tunnel(k):
    """From the joint table, whose axes are the rock, water or none, and a fall or none."""
    rock = [1 - k.p_fractured - k.p_fault, k.p_fractured, k.p_fault]
    water = [[0.05, 0.95], [0.4, 0.6], [0.9, 0.1]]
    fall = [[0.001, 0.999], [0.02, 0.98], [0.3, 0.7]]
    joint = np.einsum("r,rw,rf->rwf", rock, water, fall)
    wet = joint[:, 0]
    assert (k.p_fall_before, k.p_water) == approx((joint[:, :, 0].sum(), wet.sum()))
    assert k.p_fault_after == approx(wet[2].sum() / wet.sum())
    assert k.p_fall_after == approx(wet[:, 0].sum() / wet.sum())
    assert k.p_fault_after < 0.5


def wall(k):
    def moment(power, start=0):
        a = k.largest_offset
        return integrate.quad(lambda x: x**power * k.c_offset * (1 - (x / a) ** 2), start, a)[0]

    assert (moment(0), moment(1)) == approx((1, k.mean_offset))
    assert k.sd_offset**2 == approx(moment(2) - moment(1) ** 2)
    assert k.p_offset == approx(moment(0, start=k.allowed_offset))


def overhang(k):
    def reaction(own_weight, weights, rho):
        covariance = 16**2 * np.array([[1, rho], [rho, 1]])
        mean = own_weight + weights @ [80, k.mean_tip]
        return stats.Normal(mu=mean, sigma=np.sqrt(weights @ covariance @ weights))

    at_B = np.array([4, 11]) / 8  # moments about A
    at_A = 1 - at_B
    lifting = reaction(10, at_A, k.rho_loads)
    assert (k.mean_reaction, k.sd_reaction) == approx((lifting.mu, lifting.sigma))
    assert k.p_lift == approx(lifting.cdf(0))
    assert k.p_lift_independent == approx(reaction(10, at_A, 0).cdf(0))
    assert k.p_lift < k.p_lift_independent
    assert reaction(22, at_B, k.rho_loads).sigma > reaction(22, at_B, 0).sigma


def clay(k):
    results = [42, 47, 50, 55, k.strongest]
    fit = (np.mean(results), stats.tstd(results))
    assert (k.mean_clay, k.sd_clay) == approx(fit)
    interval = stats.ttest_1samp(results, 0).confidence_interval()
    assert k.lower_clay == approx(interval.low, rel=1e-4)
    assert k.D_clay == approx(stats.ks_1samp(results, stats.norm.cdf, fit).statistic, abs=0.002)
    assert k.D_clay < 0.34
    assert stats.norm.cdf(k.lower_clay, *fit) == approx(0.1, abs=0.01)


def anchors(k):
    """By counting the faulty anchors of each kind of batch."""
    kinds, faulty = np.array([k.p_bad, 1 - k.p_bad]), np.array([0.3, 0.001])
    both = stats.binom.pmf(2, 2, faulty)
    passes = stats.binom.pmf(0, k.spares, faulty)
    pairs = product(kinds * faulty, repeat=2)
    assert (k.p_anchor, k.p_same_batch) == approx((kinds @ faulty, kinds @ both))
    assert k.p_two_batches == approx(sum(first * second for first, second in pairs))
    assert k.p_tested_batch == approx(np.average(both, weights=kinds * passes))
    assert k.p_two_batches < 1e-4 < k.p_tested_batch < k.p_same_batch
