"""Sheet 6's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import stats


def weight(u, centre):
    """The ratio of the two densities, without the lesson's short formula."""
    return np.prod(stats.norm.pdf(u) / stats.norm.pdf(u, loc=centre), axis=-1)


def check(k):
    assert k.weight_mast == approx(weight([-2.9, 3.2 + k.z_mast], [-2.4, 3.2]))
    check_tunnel(k)
    check_tank(k)
    check_dike(k)
    check_jib(k)
    check_bearing(k)


def check_tunnel(k):
    # Any 400 terms with the given two sums have the same standard error.
    mean = k.sum_terms / 400
    spread = np.sqrt(k.sum_squares / 400 - mean**2)
    terms = 1e-5 * (mean + spread * np.tile([-1, 1], 200))
    assert k.pf_tunnel == approx(terms.mean())
    assert stats.norm.sf(k.beta_tunnel) == approx(terms.mean())
    assert k.cov_tunnel == approx(stats.sem(terms) / terms.mean())
    assert terms.std(ddof=1) / np.sqrt(k.samples_weighted) == approx(0.05 * terms.mean())
    count = stats.binom(round(k.samples_crude), k.pf_tunnel)
    assert count.std() / count.mean() == approx(0.05, rel=1e-3)


def check_tank(k):
    seed = np.array([-1.0, 1.6])
    rejected = 0.8 * seed + 0.6 * np.array([0.5, -0.2])
    third = 0.8 * seed + 0.6 * np.array([-1.2, 0.6])
    fourth = 0.8 * third + 0.6 * np.array([0.3, 0.9])
    resistance, force = stats.norm.cdf([rejected, seed, third, fourth]).T
    g = stats.lognorm.ppf(resistance, 0.1, scale=600) - stats.norm.ppf(force, k.mean_hoop, 45)
    assert g[0] > 180 > g[1:].max()
    assert g[3] > g[2]
    assert [k.g_second, k.g_third, k.g_fourth] == approx(g[1:])


def check_dike(k):
    centre = np.array([-0.7, 3.2])
    u = centre + np.array([[0.4, k.z_dike], [-0.6, -0.7], [-1.1, 0.1], [0.9, -0.1], [0.2, 1.2]])
    water = stats.gumbel_r.isf(stats.norm.sf(u[:, 1]), 3.0, 0.2)
    fails = k.mean_crest + 0.15 * u[:, 0] <= water
    assert fails.tolist() == [True, False, True, False, True]
    terms = fails * weight(u, centre)
    assert (k.failures_dike, k.pf_dike) == approx((fails.sum(), terms.mean()))
    assert k.share_dike == approx(terms[4] / terms.sum())
    assert terms[4] == terms[fails].min()

    crests = stats.norm.ppf((np.arange(2000) + 0.5) / 2000, k.mean_crest, 0.15)
    assert 0.3 < k.pf_dike / stats.gumbel_r.sf(crests, 3.0, 0.2).mean() < 3


def check_jib(k):
    factors = np.array([100, 100, 100, 100, k.failures_jib]) / 1000
    assert (k.pf_jib, stats.norm.sf(k.beta_jib)) == approx((factors.prod(), factors.prod()))
    assert k.pf_corroded == approx(factors[:2].prod() * k.below_loss / 1000)
    assert factors[:3].prod() < k.pf_corroded < factors[:2].prod()
    counts = stats.binom(k.size_jib, factors)
    assert np.linalg.norm(counts.std() / counts.mean()) == approx(0.10, rel=2e-3)
    assert k.evaluations_jib == approx(5 * k.size_jib - 4 * (k.size_jib // 10))


def check_bearing(k):
    slide = stats.norm(1, 20)
    assert k.pf_reported == approx(slide.sf(k.travel))
    assert k.pf_bearing == approx(slide.sf(k.travel) + slide.cdf(-k.travel))
    assert stats.norm.isf(k.pf_reported) > 3.8 > k.beta_bearing
    assert stats.norm.sf(k.beta_bearing) == approx(k.pf_bearing)
    x = 1 - 4.2 * 20
    mixture = stats.norm.pdf(x, [k.travel, -k.travel], 20).mean()
    assert k.weight_bearing == approx(slide.pdf(x) / mixture)
    assert 50_000 * stats.norm.cdf(-k.travel, k.travel, 20) < 1e-6
