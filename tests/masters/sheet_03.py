"""Sheet 3's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import integrate, stats

import betabook as bb


def check(k):
    for problem in (hanger, strut, tunnel, gate, wall, dike):
        problem(k)


def fosm(g, **moments):
    variables = {name: bb.Normal(mean, sd=sd) for name, (mean, sd) in moments.items()}
    return bb.fosm(bb.Problem(g, variables))


def hanger(k):
    found = fosm(
        lambda R, G, Q: R - G - Q, R=(k.mean_R, k.sd_R), G=(k.mean_G, k.sd_G), Q=(k.mean_Q, k.sd_Q)
    )
    assert (k.sd_hanger, k.beta_hanger, k.pf_hanger) == approx(
        (found.sd, found.beta, found.pf), rel=1e-4
    )


def strut(k):
    sd_length = 0.05 * k.mean_length
    found = fosm(
        lambda EI, L, N: np.pi**2 * EI / L**2 - N,
        EI=(140, 8.4),
        L=(k.mean_length, sd_length),
        N=(k.mean_N, 0.12 * k.mean_N),
    )
    assert k.beta_strut == approx(found.beta, rel=1e-4)
    assert k.slope_length == approx(found.alpha["L"] * found.sd / sd_length, rel=1e-4)
    assert k.importance_length == approx(max(found.alpha.values(), key=abs) ** 2, rel=1e-4)


def tunnel(k):
    def g(f, E, p):
        return k.margin_tunnel + 3.2 * (f - 48) + 2.4 * (E - 80) - 0.75 * (p - 300)

    def beta(sd_concrete, sd_ground):
        return fosm(g, f=(48, sd_concrete), E=(80, sd_ground), p=(300, 30)).beta

    assert k.beta_tunnel == approx(beta(5, k.sd_stiffness), rel=1e-4)
    assert beta(5, k.sd_needed) == approx(3.8, rel=1e-4)
    assert k.beta_exact_concrete == approx(beta(0.001, k.sd_stiffness), rel=1e-4)
    assert k.beta_exact_concrete < 3.8


def gate(k):
    weights, means, sds = np.array([[1, -10, 10], [k.mean_gate, 7, 4.5], [4, 0.5, 0.4]])
    for rho, beta in [(0, k.beta_independent), (k.rho, k.beta_correlated)]:
        covariance = np.outer(sds, sds) * [[1, 0, 0], [0, 1, rho], [0, rho, 1]]
        assert beta == approx(weights @ means / np.sqrt(weights @ covariance @ weights))
    assert k.beta_correlated > k.beta_independent


def wall(k):
    moments = {"R": (k.mean_wall, 0.15), "v": (k.mean_speed, 5)}
    for g, beta, rest in [
        (lambda R, v: R - v**2 / 1000, k.beta_pressures, k.rest_pressures),
        (lambda R, v: np.sqrt(1000 * R) - v, k.beta_speeds, k.rest_speeds),
    ]:
        found = fosm(g, **moments)
        point = [mean - found.alpha[name] * found.beta * sd for name, (mean, sd) in moments.items()]
        assert (beta, rest) == approx((found.beta, g(*point) / found.mean), abs=1e-3)
        assert found.alpha["v"] ** 2 > 0.5
    v = np.linspace(0, 80, 801)
    given_speed = stats.norm.cdf(v**2 / 1000, *moments["R"])
    true = stats.norm.isf(integrate.trapezoid(given_speed * stats.norm.pdf(v, *moments["v"]), v))
    assert k.beta_speeds == approx(true, abs=0.03)
    assert k.beta_pressures > true + 0.5
    assert k.rest_pressures < -0.2 and abs(k.rest_speeds) < 0.01


def dike(k):
    found = fosm(lambda s, h: k.crest - s - h, s=(0.3, 0.06), h=(k.mean_level, k.sd_level))
    assert (3.5, k.importance_settlement) == approx((found.beta, found.alpha["s"] ** 2), rel=1e-4)
    pf = bb.Gumbel(k.mean_level, sd=k.sd_level).sf(k.crest - 0.3)
    assert (k.pf_dike, k.beta_dike) == approx((pf, stats.norm.isf(pf)), rel=1e-3)
    assert k.importance_settlement < 0.03 and k.beta_dike < 2.6
