"""Sheet 1's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import integrate
from scipy.stats import norm, uniform


def pf_by_strips(mean_R, sd_R, mean_S, sd_S):
    """The convolution integral of two normal variables."""
    x = mean_S + sd_S * np.linspace(-10, 10, 801)
    return integrate.trapezoid(norm.cdf(x, mean_R, sd_R) * norm.pdf(x, mean_S, sd_S), x)


def beta_by_strips(mean_R, V_R, mean_S, V_S):
    return norm.isf(pf_by_strips(mean_R, V_R * mean_R, mean_S, V_S * mean_S))


def check(k):
    strut(k)
    dike(k)
    hoist(k)
    fender(k)
    joint(k)
    pier(k)


def strut(k):
    pf = norm.cdf(k.test_force, k.mean_strut, 0.09 * k.mean_strut)
    assert (k.pf_strut, k.beta_strut) == approx((pf, norm.isf(pf)))


def dike(k):
    pf = pf_by_strips(k.mean_crest, 0.15, 4.5, k.sd_water)
    assert (k.pf_dike, k.beta_dike) == approx((pf, norm.isf(pf)))
    assert norm.cdf(0, k.mean_crest - 4.5, k.sd_dike) == approx(pf)
    assert pf_by_strips(k.mean_crest + k.raise_dike, 0.15, 4.5, k.sd_water) == approx(1e-4)
    assert k.raise_dike > 0


def hoist(k):
    """With the resistance as a load, and not the load as a moment."""
    capacity = 4 * k.mean_beam / k.beam_span
    assert (k.k_hoist, k.k_hoist_needed) == approx((capacity / 90, capacity / k.load_allowed))
    assert k.beta_hoist == approx(beta_by_strips(capacity, 0.1, 90, 0.18))
    assert beta_by_strips(capacity, 0.1, k.load_allowed, 0.18) == approx(3.8)


def fender(k):
    """By the integral's second form: over the resistance, of the chance of a larger force."""

    def between(low, high):
        return integrate.fixed_quad(norm.pdf, low, high, (k.mean_fender, 120), n=30)[0]

    pf = between(-500, 400) + 0.2 * between(400, 550) + 0.02 * between(550, 700)
    assert (k.pf_fender, k.beta_fender) == approx((pf, norm.isf(pf)))
    assert k.pf_cargo == approx(between(-500, 700))
    assert k.share_cargo == approx(0.02 * between(-500, 700) / pf)
    assert k.share_cargo > 0.5
    assert k.u_ships.min() > -5.29


def joint(k):
    gap, movement = uniform(40, 20), uniform(20, k.largest_movement - 20)
    r = np.linspace(40, 60, 401)
    pf = integrate.trapezoid(movement.sf(r) * gap.pdf(r), r)
    assert (k.pf_joint, k.beta_joint) == approx((pf, norm.isf(pf)))
    as_normal = pf_by_strips(gap.mean(), gap.std(), movement.mean(), movement.std())
    assert k.pf_joint_normal == approx(as_normal)
    assert k.beta_joint < 3.8


def pier(k):
    assert k.beta_pier == approx(beta_by_strips(k.mean_pier, 0.25, 500, 0.2))
    assert k.beta_enlarged == approx(beta_by_strips(1.4 * k.mean_pier, 0.25, 500, 0.2))
    assert k.beta_tested == approx(beta_by_strips(k.mean_pier, 0.12, 500, 0.2))
    assert k.beta_controlled == approx(beta_by_strips(k.mean_pier, 0.25, 500, 0.05))
    assert beta_by_strips(k.lowest_mean, 0.12, 500, 0.2) == approx(3.8)
    assert max(k.beta_enlarged, k.beta_controlled) < 3.8 < k.beta_tested
    sd_R = 0.25 * k.mean_pier
    assert sd_R**2 / (sd_R**2 + 100**2) == approx(0.9, abs=0.02)
    assert 0 < k.mean_pier - k.lowest_mean < sd_R / 2
