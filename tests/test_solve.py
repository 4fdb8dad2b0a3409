"""solve, and the subset simulation that checks it."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from support import STANDARD, standard

import betabook as bb


def plane(beta, n=2):
    return standard(lambda u: beta - u.sum(axis=0) / n**0.5, n)


SHAPES = {
    "plane": (plane(4), stats.norm.sf(4)),
    "common": (plane(1), stats.norm.sf(1)),
    "sphere": (standard(lambda u: 25 - (u**2).sum(axis=0), 4), stats.chi2.sf(25, 4)),
    "corner": (standard(lambda u: (2 - u).max(axis=0), 2), stats.norm.sf(2) ** 2),
}


@pytest.mark.parametrize("method", [bb.solve, bb.importance_sampling, bb.subset_simulation])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_estimate_is_within_its_stated_scatter(method, shape):
    problem, truth = SHAPES[shape]
    result = method(problem, seed=1)
    assert result.pf == pytest.approx(truth, rel=4 * result.cov)
    assert result.cov < 0.2


@pytest.mark.release
@pytest.mark.parametrize("method", [bb.solve, bb.importance_sampling, bb.subset_simulation])
def test_intervals_hold_the_truth_95_times_in_100(method):
    held = [
        low < truth < high
        for k, (problem, truth) in enumerate(SHAPES.values())
        for low, high in (method(problem, seed=seed).interval for seed in range(k, 320, 4))
    ]
    assert np.mean(held) == pytest.approx(0.95, abs=0.037)  # three standard errors


@pytest.mark.parametrize("beta", [-6, -1, 0, 2, 3, 6, 12])
def test_either_side_and_far_out(beta):
    result = bb.solve(plane(beta), seed=1)
    assert result.beta == pytest.approx(beta, abs=0.08 / max(abs(beta), 1))
    assert result.interval[0] < result.pf < result.interval[1]
    assert result.warnings == ()
    assert bb.subset_simulation(plane(beta), seed=1).beta == pytest.approx(beta, abs=0.12)


def test_it_picks_a_method_checks_it_and_says_so():
    common, rare = bb.solve(plane(1), seed=1), bb.solve(plane(5), seed=1)
    assert common.method == "Monte Carlo, checked by subset simulation"
    assert rare.method == "Importance sampling, checked by subset simulation"
    assert (rare.form.beta, rare.check.method) == (pytest.approx(5), "Subset simulation")
    assert (common.form, len(common.steps), len(rare.steps)) == (None, 4, 5)
    for step in rare.steps:
        assert step in repr(rare)
        assert step in rare._repr_html_()


@pytest.mark.parametrize(
    ("g", "n", "truth"),
    [
        (lambda u: 100 - (u**2).sum(axis=0), 40, stats.chi2.sf(100, 40)),  # no one design point
        (lambda u: (u**2).sum(axis=0) - 12, 40, stats.chi2.cdf(12, 40)),  # the origin misleads
        (lambda u: 12 - (u**2).sum(axis=0), 40, stats.chi2.sf(12, 40)),
        (lambda u: (1 - u).max(axis=0), 8, stats.norm.sf(1) ** 8),
        (lambda u: np.abs(u[0] - 3) - 0.01, 2, stats.norm.sf(2.99) - stats.norm.sf(3.01)),
    ],
)
def test_shapes_where_a_design_point_is_a_poor_guide(g, n, truth):
    result = bb.solve(standard(g, n), seed=1)
    assert min(result.pf, 1 - result.pf) == pytest.approx(min(truth, 1 - truth), rel=0.1)


def test_a_check_that_cannot_be_made_is_reported():
    problem = standard(lambda u: np.where(u[0] > 5, -1, 1), 2)
    result = bb.solve(problem, seed=1)
    assert result.pf == pytest.approx(stats.norm.sf(5), rel=0.1)
    assert (result.check, result.method) == (None, "Importance sampling")
    assert len(result.warnings) == 1


def test_a_mode_that_subset_simulation_cannot_see_is_counted_and_the_conflict_is_told():
    problem = standard(lambda u: np.minimum(6 - u[0], 1000 * (5 - u[1])), 2)
    result = bb.solve(problem, seed=1)
    assert result.check.beta > 5.8
    assert result.pf == pytest.approx(stats.norm.sf([5, 6]).sum(), rel=0.1)
    assert result.method == "Importance sampling"  # and not "checked"
    assert f"{result.check.pf:.2e}" in result.warnings[0]


def test_a_likely_point_where_g_has_no_value_is_told_though_no_sample_meets_it():
    problem = standard(lambda u: np.where((u[0] < -3) & (abs(u[1]) < 1e-7), np.nan, 6 - u[0]), 2)
    result = bb.solve(problem, seed=1)
    assert result.beta == pytest.approx(6, abs=0.02)
    assert result.warnings == result.form.warnings != ()


@pytest.mark.parametrize("method", [bb.solve, bb.subset_simulation])
def test_what_cannot_fail_gets_a_bound_and_what_cannot_hold_gets_one(method):
    safe = method(bb.Problem(lambda x: 1 + x**2, {"x": STANDARD}), seed=1)
    assert safe.interval == (0, safe.pf)
    assert 0 < safe.pf < 1e-3
    assert f"{safe.pf:.2e}" in safe.warnings[0]
    doomed = method(bb.Problem(lambda x: -1 - x**2, {"x": STANDARD}), seed=1)
    assert doomed.pf == 1
    assert doomed.warnings


@pytest.mark.parametrize("budget", [1, 7, 100, 900, 3000, 12_000])
@pytest.mark.parametrize("beta", [2, 5])
def test_a_budget_is_kept_and_its_end_is_told(beta, budget):
    sizes = []
    problem = standard(lambda u: sizes.append(u.shape[1]) or beta - u[0], 3)
    sizes.clear()
    result = bb.solve(problem, cov=0.005, seed=1, max_evaluations=budget)
    assert sum(sizes) == result.evaluations <= budget
    assert any("max_evaluations" in text for text in result.warnings)
    assert 0 < result.pf <= 1
    assert not math.isnan(result.beta)
    assert result.interval[0] / 2 <= stats.norm.sf(beta) <= 2 * result.interval[1]


@pytest.mark.parametrize("method", [bb.solve, bb.subset_simulation])
def test_a_seed_or_a_generator_repeats_a_run(method):
    assert method(plane(3), seed=7) == method(plane(3), seed=np.random.default_rng(7))
    assert method(plane(3), seed=7).pf != method(plane(3), seed=8).pf


def test_subset_simulation_climbs_a_staircase():
    result = bb.subset_simulation(standard(lambda u: 8 - np.floor(2 * u[0]), 1), seed=1)
    assert result.pf == pytest.approx(stats.norm.sf(4), rel=4 * result.cov)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bb.solve(plane(2), cov=2), "plain ratio"),
        (lambda: bb.solve(plane(2), max_evaluations=0), "above zero"),
        (lambda: bb.solve(lambda x: x), "expected a bb.Problem"),
        (lambda: bb.subset_simulation(plane(2), n=10), "100 or more"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(bb.InputError, match=cause):
        call()


def bundle(n, load):
    """Equal wires that share a load, and the exact pf by Daniels' recursion."""
    wire, sharing = bb.Weibull(10, sd=2), np.arange(n, 0, -1)
    problem = bb.Problem(
        lambda **x: (np.sort(np.array([*x.values()]).T) * sharing).max(axis=-1) - load,
        {f"x{i}": wire for i in range(n)},
    )
    b, exact = [Fraction(p) for p in wire.cdf(load / sharing)], [1]
    for m in range(1, n + 1):
        exact.append(1 - sum(math.comb(m, i) * exact[i] * (1 - b[i]) ** (m - i) for i in range(m)))
    return problem, float(exact[n])


def strip(n, half):
    problem = standard(lambda u: abs(u.sum(axis=0) / n**0.5 - 2) - half, n)
    return problem, stats.norm.sf(2 - half) - stats.norm.sf(2 + half)


SHELL = (
    standard(lambda u: abs(np.linalg.norm(u, axis=0) - 4) - 0.002, 4),
    stats.chi2.sf(3.998**2, 4) - stats.chi2.sf(4.002**2, 4),
)
HARD = [bundle(8, 35), bundle(20, 105), strip(2, 1e-4), strip(10, 5e-4), SHELL]


@pytest.mark.parametrize(("problem", "truth"), HARD)
def test_countless_or_useless_design_points_cost_little(problem, truth):
    result = bb.solve(problem, seed=1)
    assert result.pf == pytest.approx(truth, rel=4 * result.cov)
    assert result.evaluations < 300_000
    assert any("larger subset simulation" in step for step in result.steps)
    assert result.cov < 0.15
    assert bool(result.warnings) == (result.cov > 0.02)


@pytest.mark.release
def test_their_intervals_hold_the_truth_too():
    held = [
        low < truth < high
        for k, (problem, truth) in enumerate(HARD)
        for low, high in (bb.solve(problem, seed=seed).interval for seed in range(k, 150, 5))
    ]
    assert np.mean(held) == pytest.approx(0.95, abs=0.053)  # three standard errors


@pytest.mark.parametrize("budget", [30_000, 90_000, 150_000])
def test_a_budget_is_kept_on_such_a_problem(budget):
    problem, truth = HARD[1]
    result = bb.solve(problem, seed=1, max_evaluations=budget)
    assert result.evaluations <= budget
    assert result.pf == pytest.approx(truth, rel=4 * result.cov)
    assert any("max_evaluations" in text for text in result.warnings)


def test_a_budget_too_small_for_sampling_points_to_active_learning():
    assert "bb.active_learning" in repr(bb.solve(plane(4), seed=1, max_evaluations=200))
