"""Sheet 16's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import optimize, stats

import betabook as bb


def check(k):
    for problem in (glass, pier, anchors, strut, floor, lining):
        problem(k)


def fosm(formula, means, covs):
    """The value at the means and the CoV, from numerical derivatives and not from exponents."""
    means = np.array(means, dtype=float)
    steps = np.diag(1e-4 * means * covs)
    changes = [(formula(*(means + step)) - formula(*(means - step))) / 2e-4 for step in steps]
    return formula(*means), np.linalg.norm(changes) / formula(*means)


def nodes(mean, cov, count=40):
    """The values and the weights of Gauss's quadrature for a lognormal variable."""
    u, weights = np.polynomial.hermite_e.hermegauss(count)
    return bb.Lognormal(mean, cov=cov).from_standard(u), weights / weights.sum()


def beta_by_quadrature(mean_R, V_R, mean_S, V_S):
    S, weights = nodes(mean_S, V_S, count=100)
    return stats.norm.isf(bb.Lognormal(mean_R, cov=V_R).cdf(S) @ weights)


def glass(k):
    strength = bb.Lognormal(k.mean_glass, cov=k.V_glass)
    assert strength.ppf([0.05, 0.001]) == approx([k.glass_nominal, k.low_glass], rel=1e-4)
    assert k.bias_glass == approx(strength.mean / strength.ppf(0.05), rel=1e-4)


def pier(k):
    def resistance(f_b, f_j, A, theta):
        return theta * 0.5 * f_b**0.7 * f_j**0.3 * A / 1000

    def with_mortar(cov):
        means = [k.mean_brick, k.mean_mortar, 120_000, 1.1]
        return fosm(resistance, means, [0.12, cov, 0.03, 0.16])

    assert (k.mean_pier, k.V_pier) == approx(with_mortar(k.V_mortar))
    assert k.share_mortar == approx(1 - (with_mortar(0)[1] / k.V_pier) ** 2)
    assert k.V_factory == approx(with_mortar(k.V_mortar / 2)[1])
    assert (0.16 / k.V_pier) ** 2 > 0.5


def anchors(k):
    def resistance(theta, f_c, h):
        return theta * 13 * np.sqrt(f_c) * h**1.5 / 1000

    tests = np.array([k.test_1, k.test_2, 90, 83, 97])
    theta = tests / resistance(1, np.array([27, 31, 34, 38, 42]), 100)
    assert (k.bias_formula, k.V_formula) == approx((theta.mean(), stats.variation(theta, ddof=1)))
    assert theta[1] < 1 < theta.mean()
    on_site = fosm(resistance, [theta.mean(), 33, 100], [k.V_formula, 0.15, k.V_depth])
    assert (k.mean_anchor, k.V_anchor) == approx(on_site)
    colleagues_bias = np.mean(tests / resistance(1, 25, 100))
    assert colleagues_bias / k.bias_formula == approx(1.17, abs=0.01)


def strut(k):
    def resistance(E, d, t, theta):
        return theta * np.pi**3 * E * d**3 * t / (8000 * k.strut_length**2)

    def moments(diameter):
        return fosm(resistance, [70_000, diameter, 4, 0.9], [0.03, 0.015, 0.05, 0.08])

    assert (k.mean_strut, k.V_strut) == approx(moments(80))
    for diameter, beta in [(80, k.beta_strut), (k.needed_diameter, 3.8)]:
        assert beta_by_quadrature(*moments(diameter), k.mean_force, 0.25) == approx(beta, abs=1e-3)
    assert k.beta_strut < 3.7


def floor(k):
    def moments(span):
        def frequency(EI, m, theta):
            return theta * np.pi / (2 * span**2) * np.sqrt(EI / m)

        return fosm(frequency, [890_000, k.mean_mass, 1], [0.14, 0.15, 0.05])

    def betas(span):
        mean, cov = moments(span)
        vibration = stats.norm.isf(bb.Lognormal(mean, cov=cov).cdf(8))
        return vibration, beta_by_quadrature(20, 0.27, k.mean_load * span**2 / 8, 0.25)

    assert (k.mean_frequency, k.V_frequency) == approx(moments(k.floor_span))
    assert (k.beta_vibration, k.beta_rupture) == approx(betas(k.floor_span), abs=1e-3)
    vibration, rupture = betas(k.longest_span)
    assert vibration == approx(1.5)
    assert rupture > 3.9


def lining(k):
    def content(x, t, D, C_s):
        return 2 * C_s * stats.norm.cdf(-x / np.sqrt(2 * D * t))

    assert content(12, 8, k.mean_D, 2.0) == approx(k.content_found)
    D, weights = nodes(k.mean_D, 0.35)

    def with_fixed_contents(cover, critical):
        """The critical content reaches a depth that is proportional to the root of D."""
        depth = optimize.brentq(lambda x: content(x, 100, 1, 2.0) - critical, 0, 100)
        return stats.norm.isf(bb.Lognormal(cover, cov=0.15).cdf(depth * np.sqrt(D)) @ weights)

    def with_random_contents(cover, critical):
        u = np.random.default_rng(1).standard_normal((4, 50_000))
        at_bars = content(
            bb.Lognormal(cover, cov=0.15).from_standard(u[0]),
            100,
            bb.Lognormal(k.mean_D, cov=0.35).from_standard(u[1]),
            bb.Lognormal(2.0, cov=0.30).from_standard(u[2]),
        )
        tolerated = bb.Lognormal(critical, cov=0.25).from_standard(u[3])
        return stats.norm.isf(np.mean(at_bars > tolerated))

    designs = [(55, 0.5), (65, 0.5), (55, k.critical_B)]
    betas = [with_fixed_contents(*design) for design in designs]
    assert [k.beta_lining, k.beta_offer_A, k.beta_offer_B] == approx(betas, abs=1e-3)
    assert k.beta_lining < 1.5 < k.beta_offer_A < 1.75
    assert k.beta_offer_B > 3
    assert with_random_contents(65, 0.5) < 1.45
    assert with_random_contents(55, k.critical_B) > 1.55
