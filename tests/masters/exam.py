"""The short exam's answers, found in another way. ``k`` holds the solved master's variables."""

import numpy as np
from pytest import approx
from scipy import stats

import betabook as bb
from betabook.teaching.normal_table import normal_table


def check(k):
    check_with_the_library(k)
    check_with_the_table_and_four_digits(k)
    check_the_answers_in_words(k)


def girder(k, family):
    variables = {"R": family(k.mean_R, sd=k.sd_R), "S": family(k.mean_S, sd=k.sd_S)}
    return bb.form(bb.Problem(lambda R, S: R - S, variables))


def check_with_the_library(k):
    normal = girder(k, bb.Normal)
    assert (k.beta, k.pf) == approx((normal.beta, normal.pf), rel=1e-4)
    assert k.importance_R == approx(normal.importance["R"], rel=1e-4)
    assert k.design_R == approx(normal.design_point["R"], rel=1e-4)

    assert k.beta_lognormal == approx(girder(k, bb.Lognormal).beta, rel=1e-4)
    assert stats.lognorm(k.zeta_R).std() / stats.lognorm(k.zeta_R).mean() == approx(
        k.sd_R / k.mean_R
    )
    assert k.zeta_S == approx(bb.Lognormal(k.mean_S, sd=k.sd_S).sigma)

    assert k.pf_system == approx(stats.binom.sf(0, k.spans, normal.pf), rel=1e-4)
    assert stats.norm.sf(k.beta_system) == approx(k.pf_system)

    heaviest = bb.Gumbel(k.mean_Q, sd=k.sd_Q).maximum_of(50)
    assert stats.gumbel_r.std(scale=k.scale) == approx(k.sd_Q)
    assert (k.mean_50, k.p_exceed) == approx((heaviest.mean, heaviest.sf(k.limit)), rel=1e-4)

    for n, cov in [(100_000, k.cov_sampled), (round(k.n_needed), 0.05)]:
        count = stats.binom(n, k.pf_sampled)
        assert count.std() / count.mean() == approx(cov, rel=1e-4)
    assert 100_000 * k.pf_sampled == approx(k.failures)


def four(value):
    return float(f"{value:.4g}")


def check_with_the_table_and_four_digits(k):
    table = {
        round(float(row) + column / 100, 2): float(entry)
        for row, *entries in normal_table().rows
        for column, entry in enumerate(entries)
    }
    assert list(table.values()) == approx(stats.norm.sf(list(table)), rel=0.0005)

    sd_g = four(np.hypot(k.sd_R, k.sd_S))
    beta = (k.mean_R - k.mean_S) / sd_g
    pf = table[round(beta, 2)]
    pf_system = 1 - stats.binom.pmf(0, k.spans, pf)
    assert min(table.values()) < pf_system < max(table.values())

    zeta_R = four(np.log1p(four(k.sd_R / k.mean_R) ** 2) ** 0.5)
    zeta_S = four(np.log1p(four(k.sd_S / k.mean_S) ** 2) ** 0.5)
    median_R = k.mean_R * np.exp(-(zeta_R**2) / 2)
    median_S = k.mean_S * np.exp(-(zeta_S**2) / 2)

    b = four(k.sd_Q / 1.283)
    one_year = stats.gumbel_r.cdf(k.limit, four(k.mean_Q - 0.5772 * b), b)

    by_hand = {
        "pf": pf,
        "design_R": k.mean_S + beta * k.sd_S**2 / sd_g,
        "beta_lognormal": np.log(median_R / median_S) / np.hypot(zeta_R, zeta_S),
        "pf_system": pf_system,
        "beta_system": min(table, key=lambda beta: abs(table[beta] - pf_system)),
        "p_exceed": 1 - one_year**50,
    }
    for name, value in by_hand.items():
        assert abs(value - k.answers[name]) <= k.tolerances[name], name


def check_the_answers_in_words(k):
    """A load that all spans share lowers the bridge's failure probability, but only a little."""
    assert 1 - k.importance_R < 0.5
    u, weights = np.polynomial.hermite_e.hermegauss(60)
    span_stands = stats.norm.sf(k.mean_S + k.sd_S * u, k.mean_R, k.sd_R)
    shared = (1 - span_stands**k.spans) @ weights / weights.sum()
    assert 0.85 * k.pf_system < shared < k.pf_system
