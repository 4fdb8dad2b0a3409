"""Sheet 2's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import stats

import betabook as bb


def check(k):
    pit(k)
    timber(k)
    mast(k)
    glass(k)
    anchor(k)
    harbour(k)


def pit(k):
    """By adding over the year of the first flood."""
    flooded = 0
    for period in [k.low_period] * 2 + [k.high_period] * 3:
        flooded += (1 - flooded) / period
    assert k.p_pit == approx(flooded)
    assert stats.geom.cdf(5, 1 / k.period_needed) == approx(0.05)


def timber(k):
    strength = bb.Lognormal(k.mean_timber, cov=k.timber_V)
    assert strength.ppf(0.05) == approx(k.timber_k, rel=1e-4)
    assert (k.median_timber, k.p_timber) == approx((strength.ppf(0.5), strength.cdf(22)))
    assert k.u_timber > -5.29


def mast(k):
    year = stats.gumbel_r(k.m_wind, k.b_wind)
    assert 1 / year.sf([k.wind_10, k.wind_50]) == approx([10, 50])
    assert k.p_wind == approx(1 - year.cdf(40) ** 30)
    speeds = np.linspace(10, 120, 1101)
    density = 30 * year.cdf(speeds) ** 29 * year.pdf(speeds)
    mean = np.average(speeds, weights=density)
    sd = np.sqrt(np.average((speeds - mean) ** 2, weights=density))
    assert (k.mean_wind_30, k.V_wind_30) == approx((mean, sd / mean), rel=1e-4)


def glass(k):
    plate = stats.weibull_min.cdf(k.pane_stress, 7, scale=70)
    assert k.p_plate == approx(plate)
    assert k.p_large_pane == approx(stats.binom.sf(0, round(4 * k.pane_area), plate))
    assert k.p_large_pane == approx(stats.weibull_min.cdf(k.pane_stress, 7, scale=k.scale_pane))


def anchor(k):
    """FORM is exact here, because the surface is a plane in the logarithms."""

    def beta(length):
        variables = {
            "tau": bb.Lognormal(k.mean_bond, cov=0.2),
            "M": bb.Lognormal(1, cov=0.1),
            "S": bb.Lognormal(200, cov=0.15),
        }
        area = np.pi * 0.15 * length
        return bb.form(bb.Problem(lambda tau, M, S: area * tau * M - S, variables)).beta

    assert (beta(k.bond_length), beta(k.length_needed)) == approx((k.beta_anchor, 3.8), rel=1e-4)
    assert k.length_needed > k.bond_length
    mean, variance = stats.lognorm.stats(k.zeta_anchor, scale=np.exp(k.lambda_anchor))
    assert mean == approx(np.pi * 0.15 * k.bond_length * k.mean_bond)
    assert 1 + variance / mean**2 == approx((1 + 0.2**2) * (1 + 0.1**2))


def harbour(k):
    record = [2.31, 2.62, 2.18, 2.45, 2.74, 2.39, k.highest_level]
    mean, sd = np.mean(record), stats.tstd(record)
    assert k.y_highest == approx(stats.gumbel_r.isf(1 / 8))
    moments = stats.gumbel_r.stats(k.m_harbour, k.b_harbour)
    assert moments == approx((mean, sd**2), rel=1e-4)
    assert bb.Gumbel(mean, sd=sd).cdf(k.wall_gumbel) ** 50 == approx(0.9, rel=1e-4)
    assert stats.norm.cdf(k.wall_normal, mean, sd) ** 50 == approx(0.9)
    assert max(record) < k.wall_normal < k.wall_gumbel
    # Both probability plots are nearly straight.
    for family in (stats.gumbel_r, stats.norm):
        assert np.corrcoef(family.ppf(k.positions), sorted(record))[0, 1] > 0.96
