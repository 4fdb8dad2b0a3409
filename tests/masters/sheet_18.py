"""Sheet 18's answers, found in another way. ``k`` holds the variables of the solved master."""

from itertools import product

import numpy as np
from pytest import approx
from scipy.special import ndtr


def check(k):
    for problem in (footbridge, gate, wall, balcony, facade, dam):
        problem(k)


def largest_ratio(probabilities, deaths):
    """To the limit line, over every whole number of deaths."""
    n = np.arange(1, 100)
    return np.max((np.array(deaths) >= n[:, None]) @ probabilities * n**2 / 1e-3)


def footbridge(k):
    paths = k.p_impact * 0.15 * np.array([1 - k.p_spread, k.p_spread])
    total = paths @ [120_000, 1_620_000]
    assert (k.risk_direct + k.risk_indirect, k.barrier_worth) == approx((total, 0.9 * total))
    assert k.index_bridge == approx(1 / (1 + 12.5 * k.p_spread))


def gate(k):
    """The exact probability, from every state. The sum over the cut sets is a little larger."""

    def exact(drives, p_wet):
        p = np.array([k.p_sensor] * 3 + [p_wet] + [0.03] * drives)
        states = np.array(list(product([False, True], repeat=len(p))))
        stays_open = (states[:, :3].sum(axis=1) >= 2) | states[:, 3] | states[:, 4:].all(axis=1)
        return 0.2 * np.where(states, p, 1 - p).prod(axis=1) @ stays_open

    found = np.array([exact(2, k.p_wet), exact(3, k.p_wet), exact(2, 0)])
    sums = np.array([k.p_flood, k.p_third_drive, k.p_watertight])
    assert all(found < sums) and all(sums < 1.02 * found)
    assert k.p_watertight < k.p_third_drive


def wall(k):
    pf = 1 - ndtr(k.beta_wall) ** (1 / 50)
    shares, deaths = np.array([0.55, 0.3, 0.145, 0.005]), [0, 2, 25, 40]
    expected = (0.15 * pf, pf * shares @ deaths, largest_ratio(pf * shares, deaths))
    assert (k.risk_seller, k.deaths_wall, k.ratio_wall) == approx(expected, rel=2e-3)
    assert largest_ratio(ndtr(-k.beta_needed) * shares, deaths) == approx(1)
    assert k.risk_seller < 1e-5 and k.ratios[40] < 1 < k.ratios[25]


def balcony(k):
    weak = ndtr(-np.log(k.depth_left * np.exp(4.0 * 0.22)) / 0.22)
    assert ndtr(-k.beta_error) == approx(weak)
    found_by_foreman = 0.8 * 0.875
    found_by_either = found_by_foreman + (0.8 - found_by_foreman) * 0.9
    stays = k.p_misplaced * (1 - np.array([found_by_foreman, found_by_either]))
    assert k.p_stays == approx(stays[1])
    assert [k.pf_foreman, k.pf_inspector] == approx(ndtr(-4) + stays * (weak - ndtr(-4)))


def facade(k):
    """Tries all nine plans: one action after an alarm, and one after no alarm."""
    costs = np.array([[0, 600], [40, 300], [k.cost_replace] * 2])
    prior = np.array([1 - k.p_corroded, k.p_corroded])
    alarm, quiet = prior * [0.10, 0.85], prior * [0.90, 0.15]
    plans = {(a, b): costs[a] @ alarm + costs[b] @ quiet for a, b in product(range(3), repeat=2)}
    assert (costs @ prior).argmin() == 1 and min(plans, key=plans.get) == (2, 0)
    assert (k.cost_prior, k.value_survey) == approx((plans[1, 1], plans[1, 1] - plans[2, 0]))
    assert k.p_after_alarm == approx(alarm[1] / alarm.sum())
    assert k.p_after_quiet == approx(quiet[1] / quiet.sum())
    assert k.value_perfect == approx(plans[1, 1] - costs.min(axis=0) @ prior)
    assert 20 < k.value_survey < k.value_perfect < 70


def dam(k):
    def paths(pf, warned):
        return pf * np.array([warned, 1 - warned])

    deaths = [2, 12]
    options = [paths(k.pf_dam, 0.5), paths(k.pf_dam, 0.98), paths(k.pf_dam / 25, 0.5)]
    ratios = [largest_ratio(option, deaths) for option in options]
    assert [k.ratio_today, k.ratio_sirens, k.ratio_spillway] == approx(ratios)
    assert max(ratios[1:]) < 1 < ratios[0]
    totals = 30_000 * np.sum(options, axis=1) + [0, k.price_sirens, 40]
    assert [k.total_sirens, k.total_spillway] == approx(totals[1:])
    assert k.total_sirens < k.total_spillway
    saved = (options[0] - options[1]) @ deaths
    assert k.cost_per_life == approx((totals[1] - totals[0]) / saved)
    assert largest_ratio(paths(k.pf_dam, k.warning_needed), deaths) == approx(1)
    assert k.warning_needed > 0.932
