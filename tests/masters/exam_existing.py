"""The answers of the exam on existing structures, found in other ways.

``k`` holds the variables of the solved master.
"""

import runpy
from pathlib import Path

import numpy as np
from pytest import approx
from scipy import integrate, stats

import betabook as bb

norm = stats.norm
check_by_hand = runpy.run_path(str(Path(__file__).with_name("exam_design.py")))["check_by_hand"]


def check_rod(k):
    def resistance(fy, r, year=k.year):
        return fy * np.pi * (k.d_0 / 2 - r * year) ** 2 / 1000

    known = {"fy": bb.Lognormal(300, cov=0.07), "S": bb.Gumbel(k.mean_S, sd=40)}
    rod = bb.Problem(
        lambda fy, r, S: resistance(fy, r) - S, known | {"r": bb.Lognormal(0.07, cov=0.2)}
    )
    found = bb.form(rod)
    assert k.beta_rod == approx(found.beta, abs=0.01)
    assert (k.alpha_r, k.alpha_S) == approx((found.alpha["r"], found.alpha["S"]), abs=0.03)
    measured = bb.form(bb.Problem(lambda fy, S: resistance(fy, k.median_r) - S, known))
    assert 0 < k.beta_measured - measured.beta < 0.5

    # Part 1c: the Gumbel tail makes FOSM too high. The nonlinearity alone makes it too low.
    def margin(fy, r, S):
        return resistance(fy, r) - S

    normal = {
        "fy": bb.Normal(300, cov=0.07),
        "r": bb.Normal(0.07, cov=0.2),
        "S": bb.Normal(k.mean_S, sd=40),
    }
    assert found.beta < bb.fosm(rod).beta < bb.form(bb.Problem(margin, normal)).beta
    only_gumbel = bb.Problem(margin, normal | {"S": known["S"]})
    assert bb.form(only_gumbel).beta == approx(found.beta, abs=0.05)

    # The result that the marker is given for the fallback model.
    fallback = bb.Problem(
        lambda fy, r, S: fy * (52 - 110 * r) ** 2 / 1000 - S,
        {
            "fy": stats.lognorm(0.07, scale=295),
            "r": stats.lognorm(0.2, scale=0.065),
            "S": stats.gumbel_r(280, 30),
        },
    )
    assert k.fallback[1].beta == approx(bb.form(fallback).beta, abs=0.01)

    # Part 1c: survival lowers the probability of failure in the last year.
    u = np.linspace(-5, 5, 41)
    fy, r = np.meshgrid(k.median_fy * np.exp(k.zeta_fy * u), k.median_r * np.exp(k.zeta_r * u))
    weights = np.outer(norm.pdf(u), norm.pdf(u))
    years = np.arange(1, k.year + 1)[:, None, None]
    survives = stats.gumbel_r(k.mode_S, k.scale_S).cdf(resistance(fy, r, years))
    hazard = np.average(1 - survives[-1], weights=weights * survives[:-1].prod(axis=0))
    assert hazard < np.average(1 - survives[-1], weights=weights)


def check_column(k):
    """Bayes' rule on a grid. R_d must be the fractile that the target asks for."""
    mu = np.linspace(2, 5, 1501)
    prior = norm.pdf(mu, 3.4, k.sd_prior)
    cores = np.log([k.core_1, k.core_2, 31, 36])
    posterior = prior * norm.pdf(cores[:, None], mu, 0.12).prod(axis=0)
    assert k.mu_1 == approx(np.average(mu, weights=posterior))
    for weights, R_d, gamma in [
        (prior, k.Rd_before, k.gamma_before),
        (posterior, k.Rd_after, k.gamma_after),
    ]:
        below_design = norm.cdf(np.log(R_d / 76.5), mu, np.hypot(0.12, 0.1))
        below_characteristic = norm.cdf(np.log(gamma * R_d / 76.5), mu, 0.12)
        assert np.average(below_design, weights=weights) == approx(norm.sf(2.64), rel=1e-3)
        assert np.average(below_characteristic, weights=weights) == approx(0.05, rel=1e-3)
    assert 1 < k.Rd_limit / k.Rd_after < 1.07


def check_runway(k):
    def weld(median_A, ratio, age):
        cubes = np.array([0.70, 0.25, 0.05]) @ (ratio * np.array([30, 50, k.heavy_range])) ** 3
        return bb.Problem(
            lambda A, D, theta: np.exp(D) - 60000 * age * cubes * np.exp(3 * theta - A),
            {
                "A": bb.Normal(np.log(median_A), sd=0.45),
                "D": bb.Normal(0, sd=0.3),
                "theta": bb.Normal(0, sd=0.15),
            },
        )

    def betas(age):
        return [
            bb.form(weld(A, ratio, age)).beta for A, ratio in [(2e12, 1), (3.2e12, k.stress_ratio)]
        ]

    assert [k.beta_1, k.beta_2] == approx(betas(k.life), abs=1e-3)
    assert min(betas(k.age_limit)) == approx(3.3, abs=1e-3)

    # Given what the welds share, they fail independently.
    u = np.linspace(-9, 9, 721)
    shared = np.hypot(3 * 0.15, 0.45 * k.rho_A**0.5)
    own = np.hypot(0.3, 0.45 * (1 - k.rho_A) ** 0.5)
    first, second = (
        norm.cdf((shared * u - np.log(t / k.life)) / own)
        for t in (k.median_life_1, k.median_life_2)
    )
    both = integrate.trapezoid(first * second * norm.pdf(u), u)
    assert k.pf_lower < k.p_1 + k.p_2 - both < k.pf_upper
    assert 3 * k.p_2 < k.conditional_lower < both / k.p_1 < k.conditional_upper


def check_jetty(k):
    capacities = np.array([500, 620, 800])
    one_year = stats.gumbel_r(k.mode_Q, 30).cdf(capacities)
    prior = np.array([0.1, 0.3, 0.6])
    alive = prior * one_year**k.age
    failing = alive - prior * one_year ** (k.age + 20)

    def cost_of_test(load):
        passes = capacities > load
        after_pass = min(
            k.cost_failure * failing[passes].sum(), k.cost_strengthen * alive[passes].sum()
        )
        return 15 + (after_pass + alive[~passes].sum() * (100 + k.cost_strengthen)) / alive.sum()

    assert k.pf_left == approx(failing.sum() / alive.sum())
    assert k.pf_passed == approx(failing[1:].sum() / alive[1:].sum())
    assert k.cost_test == approx(cost_of_test(560))
    assert 15 + (1 - k.posterior[2]) * (100 + k.cost_strengthen) > k.cost_test
    assert k.cost_test < min(k.cost_prior, cost_of_test(700))
    assert k.value_perfect - k.highest_fee == approx(100 * k.p_weak)
    assert k.cost_known[1] < k.cost_known[0] == k.cost_strengthen


def check_arch(k):
    u = np.column_stack([k.u_1, k.u_2])
    true, near_A, near_B = (
        stats.multivariate_normal(centre).pdf(u) for centre in [(0, 0), (k.c_A, 0), (0, k.c_B)]
    )
    terms = (k.capacities <= k.arch_load) * true / ((near_A + near_B) / 2)
    assert (k.pf_sampled, k.cov_sampled) == approx((terms.mean(), stats.sem(terms) / terms.mean()))
    assert k.pf_low < 2e-3


def check(k):
    check_rod(k)
    check_column(k)
    check_runway(k)
    check_jetty(k)
    check_arch(k)
    check_by_hand("exam_existing", k)
