"""Sheet 13's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import stats


def check(k):
    for problem in (runway, dike, breakwater, mooring_pile, trestle, poles):
        problem(k)


def runway(k):
    """Roll the crane along the runway, with the column at zero."""

    def force(right):
        eta = np.interp([right - 3, right], [-6, 0, 12], [0, 1, 0])
        return eta @ [k.left_wheel, k.right_wheel]

    assert k.force_right_over == approx(force(0))
    assert k.force_largest == approx(max(map(force, np.arange(-6, 15, 0.25))))
    assert k.force_largest > k.force_right_over


def dike(k):
    short, long = (stats.genextreme(-xi, 3.0, k.b_water) for xi in (-0.1, 0.1))
    assert (k.level_short_tail, k.level_long_tail) == approx((short.isf(1e-3), long.isf(1e-3)))
    assert k.over_in_year == approx(short.sf(k.crest))
    assert k.over_in_life == approx(stats.binom.sf(0, 50, short.sf(k.crest)))


def breakwater(k):
    days = np.array([3, 4, 7, 11, 12, 20, 22, 23])
    heights = np.array([4.3, 5.1, 5.6, 4.8, 4.2, 4.4, 4.1, 4.6])
    calm_days = np.diff(days) - 1
    clusters = np.split(heights, np.flatnonzero(calm_days >= 3) + 1)
    assert k.month_excess == approx(np.mean([cluster.max() - 4 for cluster in clusters]))

    excess = stats.genpareto(k.xi_waves, scale=k.a_waves)
    assert (excess.mean(), excess.std()) == approx((0.80, 0.74))
    rate = k.storms / 15 * excess.sf(k.design_wave - 4)
    assert k.damage_in_year == approx(stats.poisson.sf(0, rate))


def mooring_pile(k):
    modes, scales = np.array([k.mode_ship, k.mode_ice]), np.array([20, 45])
    at_report_modes = stats.gumbel_r.cdf([k.mode_max_ship, k.mode_max_ice], modes, scales)
    assert at_report_modes**50 == approx(np.exp(-1))

    leading = stats.gumbel_r.ppf(stats.norm.cdf(0.7 * 3.8) ** (1 / 50), modes, scales)
    other = stats.gumbel_r.ppf(stats.norm.cdf(0.28 * 3.8), modes, scales)
    ship_leads, ice_leads = 9 * leading[0] + 6 * other[1], 9 * other[0] + 6 * leading[1]
    assert ice_leads > ship_leads
    assert (k.design_moment, k.psi_pile) == approx((ice_leads, other[0] / leading[0]), rel=2e-4)


def trestle(k):
    """Count the first crane's full loads, and let the second crane meet each of them."""
    counts = np.arange(k.lifts + 1)
    chances = stats.binom.pmf(counts, k.lifts, k.chance_first)
    assert k.overload_exact == approx(chances @ stats.binom.sf(0, counts, 0.002))

    first, second = stats.binom.sf(0, k.lifts, [k.chance_first, 0.002])
    assert k.overload_maxima == approx(first * second)
    assert k.overload_turkstra == approx(max(first * 0.002, second * k.chance_first))
    assert k.overload_turkstra < k.overload_exact < k.overload_maxima


def poles(k):
    """Follow the shares of the two kinds of pole that still stand."""
    standing, annual = np.array([k.untreated, 1 - k.untreated]), {}
    for year in range(1, 21):
        resistances = k.r_pole * np.array([max(1 - 0.12 * year, 0), 1])
        falling = standing * stats.gumbel_r.sf(resistances, 14, 2.5)
        annual[year] = stats.norm.isf(falling.sum() / standing.sum())
        standing = standing - falling
        if year == 4:
            assert k.rotten_by_4 == approx(1 - standing[0] / k.untreated)
            assert k.beta_four_years == approx(stats.norm.ppf(standing.sum()))
    assert (k.beta_year_3, k.beta_year_4) == approx((annual[3], annual[4]))
    assert annual[1] > annual[2] > annual[3] > 3.35 > 3.25 > annual[4]
    assert k.first_bad_year == 4
    assert annual[20] == approx(4, abs=0.15)
