"""Sheet 10's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import integrate, stats

import betabook as bb


def years_to_grow(start, end, rate):
    """Paris's law with m = 3, by quadrature: the depth grows by 2 k a^1.5 in a year."""
    return integrate.quad(lambda a: 1 / (2 * a**1.5), start, end)[0] / rate


def check(k):
    for problem in (gantry, deck, gate, tower, penstock, crane):
        problem(k)


def gantry(k):
    for stress, years in [(k.range_gantry, k.life_gantry), (k.allowed_gantry, 50)]:
        slope = np.log(years * k.cycles_gantry / 2) / np.log(stress / 40)
        assert slope == approx(-4)
    assert k.life_gantry < 50


def deck(k):
    def damage(years, heavy):
        lives = 4e16 / np.array([40.0, heavy]) ** 5
        return years * np.sum([500_000, 100_000] / lives)

    assert k.D_today == approx(damage(k.age_deck, 80))
    assert k.D_today + damage(k.life_deck, k.range_new) == approx(1)
    assert 600_000 * k.equivalent_deck**5 / 4e16 == approx(damage(1, k.range_new))


def gate(k):
    assert years_to_grow(2, k.a_second, k.k_gate) == approx(3)
    assert years_to_grow(k.a_second, 20, k.k_gate) == approx(k.life_gate)
    assert years_to_grow(k.a_second, 20, k.k_gate * k.factor_gate**3) == approx(k.life_wanted)
    assert k.factor_gate < 1


def tower(k):
    integral = integrate.quad(lambda a: (1.12 * np.sqrt(np.pi * a)) ** -3, 0.2, 25)[0]

    def beta(stress, V_theta):
        def g(C, theta):
            cycles = integral / (C * (theta * stress) ** 3)
            return np.log(cycles / (25 * 5e6))

        C, theta = bb.Lognormal(2.5e-13, cov=k.V_C_tower), bb.Lognormal(1, cov=V_theta)
        return bb.form(bb.Problem(g, {"C": C, "theta": theta})).beta

    found = beta(k.range_tower, 0.15), beta(k.allowed_tower, 0.15), beta(k.range_tower, 0.05)
    assert (k.beta_tower, 3.7, k.beta_measured) == approx(found, rel=1e-4)
    assert k.beta_tower < 3.7 < k.beta_measured


def penstock(k):
    depths, priors = np.array([0.2, 1.0, 2.5]), np.array([0.95, 0.04, 0.01])
    fails = [years_to_grow(a, 16, 0.03) < 30 for a in depths]
    missed = 1 - 0.9 * stats.lognorm.cdf(depths, 0.6, scale=k.a_d_penstock)
    read = stats.norm.pdf(k.reading, depths, 0.25)
    found = [np.average(fails, weights=priors * likelihood) for likelihood in (1, missed, read)]
    assert [k.pf_prior, k.pf_nothing_found, k.pf_reading] == approx(found)
    assert read[1] > read[0]
    assert k.pf_prior < k.pf_reading < 0.5


def crane(k):
    # A table of many states, as in the lesson.
    u = np.linspace(-6, 6, 120_001)
    prior = stats.norm.pdf(u) * (u[1] - u[0])
    rates = k.median_k_crane * np.exp(0.7 * u)
    life = years_to_grow(0.16, 25, rates)

    def pf(year, depth):
        can_be_found = (years_to_grow(0.16, depth, rates) <= year) & (life > year)
        return np.sum(prior * (life <= 40) * (1 - 0.9 * can_be_found))

    found = pf(0, 1), pf(k.t_visual, 4), pf(k.t_magnetic, 1), pf(k.year_early, 1)
    assert (k.pf_crane, k.pf_visual, k.pf_magnetic, k.pf_early) == approx(found, rel=2e-3)
    critical = years_to_grow(0.16, 25, 1) / 40
    for year, depth in [(k.t_visual, 4), (k.t_magnetic, 1)]:
        assert year == approx(years_to_grow(0.16, depth, critical))
        assert pf(year, depth) < min(pf(year - 1, depth), pf(year + 1, depth))

    assert k.pf_magnetic < stats.norm.sf(2.5) < min(k.pf_visual, k.pf_early)
    assert round(k.t_magnetic) == 26
    assert prior[life <= k.t_visual].sum() > k.pf_crane / 2
    assert prior[years_to_grow(0.16, 1, rates) <= k.year_early].sum() < k.pf_crane / 2
