"""Sheet 9's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import integrate, stats

import betabook as bb


def beta_in_50_years(rate):
    return stats.norm.isf(stats.poisson.sf(0, 50 * rate))


def check(k):
    for problem in (tunnel, museum, guy, chimneys, dike, silo):
        problem(k)


def tunnel(k):
    line = np.polyfit(np.log([0.15, k.pga_rare]), np.log([1 / 500, 1 / 2500]), 1)
    rate = np.exp(np.polyval(line, np.log(k.pga_lining)))
    assert (k.kappa_tunnel, k.p_tunnel) == approx((-line[0], stats.poisson.sf(0, 120 * rate)))
    assert 0.15 < k.pga_lining < k.pga_rare


def museum(k):
    stiffness = 24 * k.k_bearing
    period = 2 * np.pi * np.sqrt(k.m_museum / stiffness)
    assert period == approx(k.T_isolated)
    assert period > 2
    # Beyond the last corner period, the displacement does not depend on the period.
    plateau = 2.5 * 9.81 * k.pga_museum
    assert k.y_isolated == approx(plateau * 0.5 * 2 / (4 * np.pi**2))
    assert (k.F_fixed, k.F_isolated) == approx((k.m_museum * plateau, stiffness * k.y_isolated))


def guy(k):
    def crossings(level):
        """The rate of crossings is proportional to the density of the force at the level."""
        at_level, at_mean = stats.norm.pdf([level, k.mean_guy], k.mean_guy, k.sd_guy)
        return 0.8 * 3600 * at_level / at_mean

    assert (k.N_anchor, k.N_slack) == approx((crossings(530), crossings(60)))
    pf = stats.poisson.sf(0, crossings(530) + crossings(60))
    assert (k.pf_guy, k.beta_guy) == approx((pf, stats.norm.isf(pf)))
    assert stats.poisson.sf(0, crossings(k.R_anchor)) == approx(1e-4)
    assert k.N_slack > 1e-4


def chimneys(k):
    pgas = [0.15, 0.35, 0.22, k.pga_one_percent]
    shares = stats.lognorm.cdf(pgas, k.zeta_chimney, scale=k.x_m_chimney)
    assert shares * [250, 200, 800, 100] == approx([k.fallen_far, k.fallen_near, k.fallen_third, 1])
    assert k.pga_one_percent < 0.15


def dike(k):
    # Summed by parts: each step of the fragility, times the hazard at that step.
    hazard = 1 / np.array([k.T_R_weak, 500, 1500, k.T_R_strong])
    fragilities = [[0.02, 0.2, 0.6, 1], [0, 0.05, 0.4, 1], [0, 0, 0, 1]]
    rates = np.diff(fragilities, prepend=0) @ hazard
    assert k.nu_sinks == approx(rates[0])
    betas = beta_in_50_years(k.p_high_water * rates)
    assert [k.beta_dike, k.beta_drains, k.beta_best_drains] == approx(betas)


def silo(k):
    def at_pga(x, stronger=1.0, force=1.0):
        variables = {
            "R": bb.Lognormal(stronger * k.mean_R_silo, cov=0.15),
            "S": bb.Lognormal(force * 1000 * x / 0.2, cov=k.V_S_silo),
        }
        return bb.form(bb.Problem(lambda R, S: np.log(R / S), variables)).beta

    def rate(kappa, **change):
        """Fragility times the density of the hazard, by quadrature. β is linear in ln x."""
        log_x = np.linspace(-6, 7, 2001)
        fragility = stats.norm.cdf(log_x / k.zeta_silo - at_pga(0.2, **change))
        return integrate.trapezoid(fragility * kappa * np.exp(-kappa * log_x) / 475, log_x)

    assert at_pga(k.x_m_silo / np.e) == approx(1 / k.zeta_silo, rel=1e-4)
    assert at_pga(k.x_m_silo / np.e**0.5) == approx(0.5 / k.zeta_silo, rel=1e-4)
    braces = rate(3, stronger=1.5, force=1.0 / 0.70711)
    rates = np.array([rate(3), braces, rate(3, force=0.7), rate(2, force=0.7)])
    assert k.nu_silo == approx(rates[0], rel=1e-3)
    betas = [k.beta_silo, k.beta_braces, k.beta_dampers, k.beta_flat_hazard]
    assert betas == approx(beta_in_50_years(rates), rel=1e-3)

    assert max(k.beta_silo, k.beta_braces, k.beta_flat_hazard) < 2.45
    assert k.beta_dampers > 2.55
    assert rates[0] / 1.5**3 < rates[2]  # the common mistake favours the braces
