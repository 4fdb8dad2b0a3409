"""Lesson 6: its two methods against the integral, and what it quotes from Thana Creek."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure
from scipy import integrate, stats
from support import ROOT

from benchmarks.chapters import model
from betabook.running import notebooks, prose


@cache
def thana_creek():
    return model("thana_creek", until="many")


def holds(result, pf):
    return result.interval[0] < pf < result.interval[1]


def test_W_has_the_moments_of_the_chapters_girder_with_B_of_1(W):
    chapter = thana_creek()
    drawn = chapter.draw(chapter.default, "shear", chapter.many) | {"B": 1}
    factors = chapter.shear(chapter.default, 5)(**drawn).min(axis=1)
    assert (W.mean, W.sd) == (round(factors.mean(), 2), round(factors.std(ddof=1), 3))


def test_Q_is_the_chapters_truck_of_fifty_years(Q):
    truck = thana_creek().Q_m
    assert thana_creek().default.life == 50
    assert (Q.mean, round(Q.sd, 6)) == (round(truck.mean), round(truck.sd, 1))


def test_the_simpler_model_keeps_the_chapters_beta(exact):
    cells = prose.markdown_cells(notebooks.read(ROOT / "notebooks" / "thana_creek.ipynb"))
    numbers = dict(pair for cell in cells for pair in prose.NUMBER.findall(cell.source))
    assert abs(stats.norm.isf(exact) - float(numbers["true_beta"])) < 0.02


def test_pf_is_far_above_the_papers(exact):
    assert exact > 100 * stats.norm.sf(thana_creek().paper["shear_beta_5"])


def test_form_is_close_to_the_integral(form, exact):
    assert abs(form.pf / exact - 1) < 0.1


def test_no_crude_sample_fails(g, crude):
    assert not np.any(g(crude) <= 0)


def test_the_mean_term_is_within_chance_of_the_integral(Iw, exact, V):
    assert abs(Iw.mean() / exact - 1) < 3 * V


def test_about_half_of_the_moved_samples_fail(Iw):
    assert 0.45 < np.mean(Iw > 0) < 0.55


def test_the_librarys_intervals_hold_the_exact_value(weighted, by_levels, exact):
    assert holds(weighted, exact)
    assert holds(by_levels, exact)


def test_one_subset_simulation_with_numpy_is_roughly_right(pf_subset, exact):
    assert 0.4 < pf_subset / exact < 2.5


def test_subset_simulation_with_numpy_is_right_on_average(subset, g, exact):
    rng = np.random.default_rng(1)
    assert abs(np.mean([subset(g, 1000, rng)[0] for _ in range(40)]) / exact - 1) < 0.3


def test_the_best_centre_is_at_the_design_point(distances, aimed, form):
    assert distances[aimed.std(axis=1).argmin()] == round(form.beta)


def test_most_runs_aimed_too_far_are_too_low(too_low):
    assert too_low > 0.6


def test_most_runs_aimed_too_short_see_no_failure(aimed):
    assert np.mean(aimed[0] == 0) > 0.5


def test_importance_sampling_is_far_more_precise(covs):
    assert covs["subset simulation"] > 5 * covs["importance sampling"]


def test_both_methods_miss_the_bearing(at_shear, pf_both, truth):
    assert at_shear.interval[1] < truth / 3
    assert pf_both < truth / 3


def test_the_two_wrong_methods_agree(at_shear, pf_both):
    assert 0.5 < pf_both / at_shear.pf < 2


def test_the_library_warns_of_one_and_corrects_the_other(at_shear, corrected, truth):
    assert at_shear.warnings
    assert "corrects" in corrected.method
    assert abs(corrected.pf / truth - 1) < 3 * corrected.cov < 0.1


def test_the_bearing_is_the_nearer_region(Q, limit, form):
    assert Q.to_standard(limit) < form.beta


def test_both_methods_cope_with_a_far_rarer_failure(again, closed):
    assert all(abs(run.beta - closed) < 0.1 for run in again)


def test_a_narrow_density_is_usually_too_low(ratios):
    assert np.median(ratios[0.2]) < 0.85


def test_a_wide_density_is_right_on_average(ratios):
    assert abs(ratios[3].mean() - 1) < 0.05


def test_the_plan_fits_in_a_weekend(plan):
    assert sum(run.evaluations for run in plan) < 3500


def test_the_sliders_beta_is_that_of_scipys_densities(shifting, shifts, z, u_star, problem):
    density = stats.multivariate_normal.pdf
    for reading, distance in zip(shifting.readings, shifts, strict=True):
        m = distance * u_star / np.linalg.norm(u_star)
        u = z[:500] + m
        fails = problem.g(**problem.from_standard(u)) <= 0
        pf = np.mean(fails * density(u, [0, 0]) / density(u, m))
        assert abs(float(reading.split()[-1]) - stats.norm.isf(pf)) < 0.0051


def test_the_slider_is_near_the_integral_at_the_design_point(shifting, shifts, exact, V, N):
    beta, shown = stats.norm.isf(exact), float(shifting.readings[shifts.index(5)].split()[-1])
    assert abs(shown - beta) < 3 * V * np.sqrt(N / 500) / beta


def test_few_samples_give_the_estimate_at_either_end_of_the_slider(shifted, shifts):
    counts = []
    for distance in (shifts[0], 5, shifts[-1]):
        shifted(ax := Figure().add_subplot(), distance)
        counts.append(len(ax.lines[1].get_xdata()))
    assert max(counts[0], counts[2]) < 10 < 50 < counts[1]


def test_the_precision_for_a_linear_limit_state(form, V, N):
    beta = form.beta
    square, _ = integrate.quad(
        lambda u: stats.norm.pdf(u) ** 2 / stats.norm.pdf(u, beta), beta, 15, epsabs=0
    )
    assert np.isclose(square, np.exp(beta**2) * stats.norm.sf(2 * beta), atol=0)
    ratio = square / stats.norm.sf(beta) ** 2 - 1
    assert np.allclose([beta * np.sqrt(np.pi / 2) - 1, N * V**2], ratio, rtol=0.1)


def test_correlated_chains_are_less_precise_than_the_formula(covs, sets, N):
    assert covs["subset simulation"] > np.sqrt(9 * len(sets) / N)


def test_the_chains_keep_the_conditional_distribution(chains, g):
    u = np.random.default_rng(1).standard_normal((100_000, 2))
    level = np.quantile(g(u), 0.1)
    start = u[g(u) <= level]
    end = chains(g, start, level, np.random.default_rng(2))[-len(start) :]
    assert np.mean(np.any(end != start, axis=1)) > 0.9
    assert stats.ks_2samp(g(start), g(end)).pvalue > 0.003


def test_the_model_uncertainty_is_the_papers(theta_R):
    theirs = thana_creek().default.variable("B_shear")
    assert (theta_R.mean, theta_R.sd) == (theirs.mean, theirs.sd)


def test_subset_simulation_of_the_series_system_is_right(by_modes, truth):
    assert holds(by_modes, truth)
    assert not by_modes.warnings
    assert by_modes.method == "Subset simulation"


def test_the_hangers_terms_are_ratios_of_densities(h_u, h_terms, h_V):
    expected = (h_u >= 4) * stats.norm.pdf(h_u) / stats.norm.pdf(h_u, 4)
    assert np.allclose(h_terms, 1e5 * expected, atol=0.005)
    assert np.isclose(h_V, stats.sem(expected) / expected.mean(), rtol=0.01)
    assert abs(expected.mean() - stats.norm.sf(4)) < 2 * stats.sem(expected)
    assert h_terms[0] > 0


def test_the_girders_terms_are_ratios_of_densities(q_u, q_terms, centre, problem):
    density = stats.multivariate_normal.pdf
    fails = problem.g(**problem.from_standard(q_u)) <= 0
    expected = fails * density(q_u, [0, 0]) / density(q_u, centre)
    assert np.allclose(q_terms, 1e7 * expected, atol=0.01)
    assert fails[1]


def test_the_piles_three_sets_give_about_the_closed_form(p_failures, p_pf, p_V2):
    assert [count >= 10 for count in p_failures] == [False, False, True]
    assert abs(np.log(p_pf / stats.norm.sf(400 / 150))) < 3 * np.sqrt(p_V2)


def test_the_first_move_is_accepted_and_the_second_rejected(margins):
    assert np.allclose(margins, [175, 148, 250.6])


def test_the_posts_terms_are_ratios_of_densities(e1_u, e1_terms):
    expected = (e1_u <= -3.5) * stats.norm.pdf(e1_u) / stats.norm.pdf(e1_u, -3.5)
    assert np.allclose(e1_terms, 1e4 * expected, atol=0.005)
