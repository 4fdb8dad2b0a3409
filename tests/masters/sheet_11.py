"""Sheet 11's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

import betabook as bb


def check(k):
    for problem in (periods, canopy, dike, anchor, hangers, tunnel):
        problem(k)


def periods(k):
    assert k.beta_mast_50 == approx(ndtri(ndtr(k.beta_mast) ** 50), abs=1e-3)
    assert k.beta_tower_50 == approx(ndtri(ndtr(k.beta_tower) ** (50 / 120)), abs=1e-3)
    assert k.beta_mast_50 < 3.8 < k.beta_tower_50
    assert k.beta_tower < 3.8 < k.beta_mast


def canopy(k):
    year = stats.gumbel_r(k.mode_year, k.wind_scale)
    assert year.ppf(0.98) == approx(k.wind_k)
    assert k.p_exceeded == approx(stats.binom.sf(0, 25, 0.02))
    assert year.cdf(k.mode_life) ** 25 == approx(np.exp(-1))
    assert k.gamma_wind * k.wind_k == approx(year.ppf(ndtr(0.7 * 3.3) ** (1 / 25)))


def dike(k):
    years = np.arange(0.005, 100, 0.01)
    loss = k.cost_of_flood * np.exp(-0.025 * years).sum() * 0.01

    def total(height):
        return k.cost_of_raising * height / 0.5 + loss * 0.004 * 10 ** (-height / 0.5)

    best = optimize.minimize_scalar(total, bounds=(0, 3))
    assert (k.extra_height, k.total_dike) == approx((best.x, best.fun), rel=1e-4)
    assert k.pf_dike == approx(0.004 * 10 ** (-best.x / 0.5), rel=1e-3)


def anchor(k):
    R = stats.lognorm(k.zeta_anchor, scale=k.anchor_median)
    S = stats.lognorm(0.05, scale=k.uplift_median)
    assert (R.ppf(ndtr(-3.04)), S.ppf(ndtr(2.66))) == approx((k.uplift_d, k.uplift_d))
    assert k.gamma_fixed == approx(R.ppf(0.05) / k.uplift_d, rel=1e-3)
    variables = {"R": bb.Lognormal(R.mean(), sd=R.std()), "S": bb.Lognormal(S.mean(), sd=S.std())}
    found = bb.form(bb.Problem(lambda R, S: R - S, variables))
    assert k.beta_anchor == approx(found.beta, abs=1e-3)
    assert k.gamma_true == approx(R.ppf(0.05) / R.ppf(ndtr(-3.8 * found.alpha["R"])), rel=1e-3)
    assert found.beta < 3.6 and found.alpha["R"] > 0.98
    assert 1.09 < k.uplift_d / S.ppf(ndtr(-3.8 * found.alpha["S"])) < 1.12
    assert k.gamma_true / k.gamma_fixed > 1.2


def hangers(k):
    G, Q = np.array([40, 10]), np.array([10, 40])
    for R, betas, misfit in [
        (1.6 * (G + Q), [k.beta_heavy_A, k.beta_light_A], k.misfit_A),
        (1.25 * G + 2.15 * Q, [k.beta_heavy_B, k.beta_light_B], k.misfit_B),
    ]:
        variables = {
            "R": bb.Normal(1.15 * R, cov=0.08),
            "G": bb.Normal(G, cov=0.08),
            "Q": bb.Normal(Q, cov=k.cov_variable),
        }
        found = bb.form(bb.Problem(lambda R, G, Q: R - G - Q, variables)).beta
        assert betas == approx(found, abs=1e-3)
        assert misfit == approx(np.sum((found - 3.8) ** 2), abs=1e-3)
    assert k.misfit_B < k.misfit_A


def tunnel(k):
    """Integrates over the largest traffic load of 50 years, and not over the lasting variables."""
    traffic = np.linspace(-2, 9, 1101)
    density = 50 * ndtr(traffic) ** 49 * stats.norm.pdf(traffic)
    fails = ndtr((0.215 * traffic - k.beta_slab) / np.hypot(0.80, 0.56))
    assert k.beta_correlated == approx(-ndtri(density @ fails * 0.01), abs=0.005)
    assert k.rho_slab == approx(1 - 0.215**2, abs=1e-3)
    assert k.beta_independent == approx(ndtri(ndtr(k.beta_slab) ** 50), abs=1e-3)
    assert k.beta_independent < 3.8 < k.beta_correlated < k.beta_slab < 4.7
