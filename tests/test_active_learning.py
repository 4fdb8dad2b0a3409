"""Active learning, against exact answers."""

import numpy as np
import pytest
from scipy import stats
from test_subset_modes import random_girder

import betabook as bb
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.slow_models.possible_failures import sample_region

pytestmark = pytest.mark.filterwarnings("error")
PLANE = {"a": bb.Normal(0, sd=1), "b": bb.Normal(0, sd=1)}
MEMBER = {"R": bb.Normal(30, sd=4), "S": bb.Normal(10, sd=3)}
tail = stats.norm.sf


def plane(g):
    return bb.Problem(g, PLANE)


def margin(a, b):
    return 3 - 0.6 * a - 0.8 * b


EXACT = {
    "most fail": (bb.Problem(lambda R, S: S - R, MEMBER), tail(-4)),
    "half fail": (plane(lambda a, b: a + b), 0.5),
    "a constant and a correlation": (
        bb.Problem(lambda R, S, c: R - S - c, MEMBER | {"c": 5}, {("R", "S"): 0.5}),
        tail(15 / 13**0.5),
    ),
    "a system in mixed units": (
        bb.series(plane(lambda a, b: 3 - a), plane(lambda a, b: 1e6 * (3 + b))),
        1 - tail(-3) ** 2,
    ),
    "discrete, where g = 0 is likely": (
        bb.Problem(lambda j, k: 15 - j - k, {"j": stats.poisson(4), "k": stats.poisson(3)}),
        stats.poisson(7).sf(14),
    ),
    "rounded": (plane(lambda a, b: np.round(margin(a, b), 2)), tail(2.995)),
    "noisy": (plane(lambda a, b: margin(a, b) + 0.01 * np.sin(1e6 * a * b)), tail(3)),
    "infinite": (plane(lambda a, b: np.where(a < -1, np.inf, 3 - a)), tail(3)),
    "many orders of magnitude": (plane(lambda a, b: np.expm1(10 * margin(a, b))), tail(3)),
    "tiny units": (plane(lambda a, b: 1e-200 * margin(a, b)), tail(3)),
}


@pytest.mark.parametrize("name", EXACT)
def test_it_finds_the_exact_beta_without_a_warning(name):
    problem, pf = EXACT[name]
    result = bb.active_learning(problem, seed=0)
    assert result.beta == pytest.approx(stats.norm.isf(pf), abs=0.05)
    assert result.interval[0] < result.pf < result.interval[1]
    assert not result.warnings


def batches(**options):
    calls = []

    def g(a, b):
        calls.append(np.column_stack([a, b]))
        return 3 - a * b

    problem = plane(g)
    calls.clear()
    return bb.active_learning(problem, **options), calls


def test_a_larger_budget_goes_on_from_a_smaller_one():
    (short, first), (long, second) = batches(max_evaluations=18, seed=1), batches(seed=1)
    assert short.evaluations == len(np.vstack(first)) == 18
    assert "not settled" in short.warnings[0]
    assert long.evaluations == len(np.unique(np.vstack(second), axis=0)) < 50
    assert np.array_equal(np.vstack(first), np.vstack(second)[:18])
    assert min(map(len, second)) >= 4


def test_an_early_stop_widens_the_interval_to_hold_the_truth():
    corner = plane(lambda a, b: np.maximum(2 - a, 2 - b))
    result = bb.active_learning(corner, max_evaluations=20, seed=0)
    assert result.interval[0] < tail(2) ** 2 < result.interval[1]
    assert result.interval[1] > 2 * result.interval[0]
    assert result.warnings


@pytest.mark.parametrize("g", [lambda a, b: 1 + a**2 + b**2, lambda a, b: 0 * a * b])
def test_with_no_surface_in_sight_it_claims_nothing(g):
    result = bb.active_learning(plane(g), seed=0)
    assert (result.interval, result.cov) == ((0, 1), np.inf)
    assert "does not show where g = 0" in result.warnings[0]


def test_points_with_no_value_are_left_out_and_named():
    result = bb.active_learning(plane(lambda a, b: np.where(b < -2, np.nan, 3 - a)), seed=0)
    assert result.beta == pytest.approx(3, abs=0.05)
    assert "no value" in result.warnings[0] and "b = -2" in result.warnings[0]


def test_it_does_not_spend_the_budget_where_g_has_no_value():
    result = bb.active_learning(plane(lambda a, b: np.where(a > 2.5, np.nan, 3 - a)), seed=0)
    assert result.evaluations < 50
    assert "no value" in result.warnings[-1]


def test_a_broken_g_is_reported_with_its_cause():
    with pytest.raises(bb.InputError, match="KeyError"):
        bb.active_learning(plane(lambda a, b: {}["span"]), seed=0)


def test_a_budget_too_small_to_start_is_refused():
    with pytest.raises(bb.InputError, match="16 or more"):
        bb.active_learning(plane(margin), max_evaluations=15)


def test_many_variables_bring_a_warning_and_then_a_refusal():
    def total(n):
        variables = {f"x{i}": PLANE["a"] for i in range(n)}
        return bb.Problem(lambda **x: 2 * n**0.5 - sum(x.values()), variables)

    assert "more than 10 variables" in bb.active_learning(total(11), seed=0).warnings[0]
    with pytest.raises(bb.InputError, match="up to 20"):
        bb.active_learning(total(21))


def test_a_steep_mode_that_no_early_run_meets_is_found_on_its_axis():
    _, plain, beta = random_girder(7)  # without the probes, it settles on 4.52 after 28 runs
    result = bb.active_learning(plain, max_evaluations=50, seed=7)
    assert (result.failed & (result.standard_samples[:, 2] < -4)).any()
    assert result.interval[0] < tail(beta) < result.interval[1]


def test_the_surrogate_is_sampled_around_a_failed_run_that_subset_simulation_misses():
    class Exact:
        runs = np.array([[0.0], [7.0]])

        def bound(self, k, budget=None):
            return ExactBound(plane(lambda a, b: np.minimum(6 - a, 1e6 * (5 - b))))

    class ExactBound(Evaluator):
        def __call__(self, u, **options):
            return super().__call__(u.reshape(2, -1), **options).reshape(u.shape[1:])

    region = sample_region(Exact(), 0, 2000, np.random.default_rng(1))
    assert region.result.pf == pytest.approx(tail(5) + tail(6), rel=0.3)
    assert np.mean(region.samples[:, 1] > 5) > 0.95
