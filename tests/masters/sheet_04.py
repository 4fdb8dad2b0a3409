"""Sheet 4's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import integrate, stats

import betabook as bb


def check(k):
    for problem in (glass, rope, slope, mast, roof, joint):
        problem(k)


def form(g, variables, **options):
    return bb.form(bb.Problem(g, variables, **options), start="means")


def lognormal(mean, zeta):
    return bb.Lognormal(mean, cov=np.sqrt(np.expm1(zeta**2)))


def glass(k):
    variables = {"R": bb.Lognormal(k.mean_glass, cov=0.2), "S": bb.Normal(30, cov=0.2)}
    u = [X.to_standard(k.stress_trial) for X in variables.values()]
    assert (k.u_strength, k.u_stress, k.distance_glass) == approx((*u, np.linalg.norm(u)))
    assert form(lambda R, S: R - S, variables).beta <= k.distance_glass + 1e-4


def rope(k):
    variables = {
        "R": lognormal(k.mean_rope, 0.12),
        "D": lognormal(1.25, 0.08),
        "W": lognormal(180, 0.16),
    }
    found = form(lambda R, D, W: R - D * W, variables)
    expected = found.beta, found.alpha["W"], found.design_point["W"]
    assert (k.beta_rope, k.alpha_weight, k.weight_star) == approx(expected, rel=1e-3)


def slope(k):
    def g(c, t):
        return c + 80 * t - 42

    variables = {"c": bb.Normal(k.mean_cohesion, sd=6), "t": bb.Normal(0.5, sd=0.06)}
    found = form(g, variables, correlation={("c", "t"): k.rho})
    expected = found.beta, found.design_point["c"], found.design_point["t"]
    assert (k.beta_slope, k.cohesion_star, k.friction_star) == approx(expected, rel=1e-3)
    assert k.beta_uncorrelated == approx(form(g, variables).beta, rel=1e-4)
    assert k.beta_uncorrelated < k.beta_slope and k.cohesion_star > 0


def mast(k):
    R, v = bb.Normal(k.mean_mast, sd=10), lognormal(28 * np.exp(0.12**2 / 2), 0.12)

    def g(u):
        return R.from_standard(u[0]) - 0.05 * v.from_standard(u[1]) ** 2

    # Each step is the shortest solution of the equation of the plane, with numerical slopes.
    u = np.zeros(2)
    for beta in (k.beta_first, k.beta_second, k.beta_third):
        slopes = np.array([g(u + h) - g(u - h) for h in 1e-4 * np.eye(2)]) / 2e-4
        u = np.linalg.lstsq([slopes], [slopes @ u - g(u)], rcond=None)[0]
        assert beta == approx(np.linalg.norm(u), rel=1e-5)
    found = form(lambda R, v: R - 0.05 * v**2, {"R": R, "v": v})
    expected = found.beta, found.design_point["v"], found.importance["v"]
    assert (k.beta_third, k.speed_star, k.importance_speed) == approx(expected, rel=0.02)
    assert k.beta_first > found.beta + 0.5


def roof(k):
    snow = stats.gumbel_r(0.8, 0.2)
    R, s = bb.Lognormal(k.mean_roof, cov=0.15), bb.Gumbel(snow.mean(), sd=snow.std())
    for X, x, mean, sd in [
        (s, k.snow_trial, k.mean_snow_N, k.sd_snow_N),
        (R, 20 + 40 * k.snow_trial, k.mean_roof_N, k.sd_roof_N),
    ]:
        assert stats.norm.sf(x, mean, sd) == approx(X.sf(x), rel=1e-4)
        assert stats.norm.pdf(x, mean, sd) == approx(X.pdf(x), rel=1e-4)
    found = form(lambda R, s: R - 20 - 40 * s, {"R": R, "s": s})
    assert (k.beta_roof, k.importance_snow) == approx((found.beta, found.importance["s"]), abs=0.04)


def joint(k):
    f, N = bb.Normal(0.5, cov=0.12), bb.Normal(2000, cov=0.12)
    problem = bb.Problem(lambda f, N: f * N - k.shear, {"f": f, "N": N})
    assert k.beta_joint == approx(bb.form(problem, start="means").beta, rel=1e-4)
    assert k.pf_breitung == approx(bb.sorm(problem).breitung, rel=0.01)
    force = np.linspace(100, 4000, 1001)
    exact = stats.norm.isf(integrate.trapezoid(f.cdf(k.shear / force) * N.pdf(force), force))
    assert k.beta_breitung == approx(exact, abs=0.03)
    assert max(exact, k.beta_breitung) < 3.79 and k.beta_joint > 3.805
