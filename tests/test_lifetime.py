"""bb.lifetime, against quadrature over the strength that lasts."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import betabook as bb
from benchmarks import lifetime as benchmark

R, Q = bb.Lognormal(300, sd=36), bb.Gumbel(100, sd=18)
CORES = bb.fit([282, 315, 259, 341, 297], "lognormal").predictive


def decaying(R, Q, t):
    return R * (1 - 0.004 * t) - Q


def yearly(r, t):
    return Q.sf(r * (1 - 0.004 * t))


def problem(g=decaying, correlation=None, **variables):
    return bb.Problem(g, {"R": R, "Q": Q, "t": 0, **variables}, correlation)


def exact(pf=yearly, years=20, strength=R, likelihood=np.ones_like):
    """The cumulative and the annual betas, from the pf of year t for a known strength r."""
    u = np.linspace(-8, 8, 16_001)
    r = strength.ppf(ndtr(u))
    weight, p = np.exp(-(u**2) / 2) * likelihood(r), pf(r, np.arange(1, years + 1)[:, None])
    alive = np.cumprod(np.vstack([weight / weight.sum(), 1 - p[:-1]]), axis=0)
    first = (alive * p).sum(axis=1)
    return -ndtri([first.cumsum(), first / alive.sum(axis=1)])


def agrees(life, truth):
    held = abs(truth) <= 5
    assert held.any()
    assert np.array([life.cumulative, life.annual])[held] == pytest.approx(truth[held], abs=0.03)
    assert life.warnings == ()


def test_a_decaying_strength():
    life, truth = bb.lifetime(problem(), 50, "Q", seed=1), exact(years=50)
    known = np.array([[4.416, 3.417, 2.869], [4.416, 4.051, 3.631]])
    assert truth[:, [0, 24, 49]] == pytest.approx(known, abs=1e-3)
    agrees(life, truth)
    assert life.beta == life.cumulative[-1]
    assert life.interval[0] < life.pf < life.interval[1]
    assert life.year_below(3.8) == pytest.approx(1 + (truth[1] < 3.8).argmax(), abs=1)
    assert life.year_below(3.8, "cumulative") == pytest.approx(1 + (truth[0] < 3.8).argmax(), abs=1)
    assert life.year_below(2) is None
    with pytest.raises(bb.InputError, match="annual"):
        life.year_below(3.8, "yearly")


def test_no_decay_needs_no_t():
    life = bb.lifetime(bb.Problem(lambda R, Q: R - Q, {"R": R, "Q": Q}), 50, ["Q"], seed=1)
    assert (life.beta, life.warnings) == (pytest.approx(3.498, abs=0.03), ())


@pytest.mark.parametrize(
    ("posed", "pf"),
    [
        (  # weak in one year only
            problem(lambda R, Q, t: R * np.where(t == 7, 0.6, 1) - Q),
            lambda r, t: Q.sf(r * np.where(t == 7, 0.6, 1)),
        ),
        (  # a load of either sign
            problem(lambda R, Q, t: R - t - abs(Q), Q=bb.Normal(0, sd=60)),
            lambda r, t: 2 * ndtr((t - r) / 60),
        ),
        (  # a discrete load
            problem(lambda R, Q, t: R - t - 25 * Q, Q=stats.poisson(2)),
            lambda r, t: stats.poisson(2).sf(np.ceil((r - t) / 25) - 1),
        ),
        (
            bb.series(problem(), problem(lambda R, Q, t: 0.95 * R - Q)),
            lambda r, t: Q.sf(r * np.minimum(0.95, 1 - 0.004 * t)),
        ),
    ],
)
def test_other_limit_states(posed, pf):
    agrees(bb.lifetime(posed, 20, "Q", seed=1), exact(pf))


def test_two_correlated_loads():
    loads = {"Q": bb.Normal(80, sd=15), "W": bb.Normal(50, sd=15)}
    posed = problem(lambda R, Q, W, t: R - t - Q - W, {("Q", "W"): 0.6}, **loads)
    truth = exact(lambda r, t: ndtr((130 + t - r) / np.sqrt(2 * 225 * 1.6)))
    agrees(bb.lifetime(posed, 20, ["Q", "W"], seed=1), truth)


def test_a_predictive_strength():
    agrees(bb.lifetime(problem(R=CORES), 20, "Q", seed=1), exact(strength=CORES))


@pytest.mark.parametrize(
    ("given", "likelihood"),
    [
        (bb.survived(lambda R: R - 260), lambda r: r > 260),
        (
            [bb.survived(lambda R: R - 240), bb.measured(lambda R: R, 240, sd=0.5)],
            lambda r: (r > 240) * stats.norm.pdf(r, 240, 0.5),
        ),
    ],
)
def test_evidence(given, likelihood):
    agrees(bb.lifetime(problem(), 20, "Q", seed=1, given=given), exact(likelihood=likelihood))


@pytest.mark.parametrize("seed", range(4))
def test_the_cumulative_beta_never_rises_and_follows_from_the_annual(seed):
    left = np.random.default_rng(seed).uniform(0.6, 1, 9)
    life = bb.lifetime(problem(lambda R, Q, t: R * left[np.int64(t)] - Q), 8, "Q", seed=seed)
    assert (np.diff(life.cumulative) <= 0).all()
    assert ndtr(-life.cumulative) == pytest.approx(1 - np.cumprod(ndtr(life.annual)), rel=0.01)


@pytest.mark.release
@pytest.mark.parametrize("name", benchmark.CASES)
def test_a_hundred_years_of_eight_variables(name):
    case = benchmark.CASES[name]
    agrees(bb.lifetime(benchmark.problem(*case), 100, ["Q1", "Q2"], seed=1), benchmark.exact(*case))


@pytest.mark.release
def test_the_intervals_hold_the_truth():
    lives = [bb.lifetime(problem(), 20, "Q", seed=seed) for seed in range(40)]
    ends = np.array([[life.cumulative_interval, life.annual_interval] for life in lives])
    assert 0.88 < np.mean((ends[..., 0] <= exact()) & (exact() <= ends[..., 1])) < 0.995


@pytest.mark.parametrize(
    ("posed", "renewed", "warning"),
    [
        (problem(), [], "Nothing is renewed"),
        (problem(R=bb.Uniform(250, sd=9), Q=bb.Uniform(50, sd=9)), "Q", "found in years 1 to 3"),
    ],
)
def test_warnings(posed, renewed, warning):
    assert warning in " ".join(bb.lifetime(posed, 3, renewed, seed=1).warnings)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"years": 0}, "above zero"),
        ({"years": 2.5}, "whole number"),
        ({"years": 2030}, "up to 500"),
        ({"renewed": "q"}, "Did you mean 'Q'"),
        ({"renewed": "t"}, "is a constant"),
        ({"renewed": Q}, "takes names"),
        ({"max_evaluations": 1000}, "500,000 or more"),
        ({"problem": problem(t=bb.Normal(5, sd=1))}, "t is random"),
        ({"year": "R"}, "cannot be random"),
        ({"year": "T"}, "no variable"),
        ({"year": 10}, "name of a constant"),
        ({"year": "age", "problem": problem(age=0)}, "does not take"),
        ({"problem": problem(correlation={("R", "Q"): 0.3})}, "only one of them is renewed"),
        ({"problem": problem(lambda R, Q, t: 17 * np.sqrt(R - 30 * t) - Q)}, "g is NaN"),
        ({"given": bb.survived(decaying)}, "changes every year"),
        ({"given": bb.survived(lambda R: R - 2600)}, "nearly impossible"),
    ],
)
def test_bad_arguments(change, cause):
    with pytest.raises(bb.InputError, match=cause):
        bb.lifetime(**{"problem": problem(), "years": 10, "renewed": "Q", "seed": 1, **change})


def plain_problem(g, **constants):
    return bb.Problem(g, {"R": R, "Q": Q, **constants})


WITH_A_DEFAULT = plain_problem(lambda R, Q, t=0: R - t - Q)


@pytest.mark.parametrize(
    "posed",
    [
        plain_problem(lambda R, Q, t: R * t - Q, t=0.4),
        plain_problem(lambda R, Q, t: R * t - Q, t=1),
        plain_problem(lambda R, Q, t: R * t / 12 - Q, t=12),
        plain_problem(lambda R, Q, yr: R - yr - Q, yr=0),
        plain_problem(lambda R, Q, jahr: R - jahr - Q, jahr=0),
        plain_problem(lambda R, Q, service_age: R - service_age - Q, service_age=30),
        plain_problem(lambda R, Q, n=0: R - n - Q),
        plain_problem(lambda R, Q, n=1: R - n - Q),
        plain_problem(lambda R, Q, jahr: R - jahr - Q, jahr=1),
        bb.series(problem(), plain_problem(lambda R, Q, n: R - n - Q, n=50)),
        plain_problem(lambda R, Q, year=1: R - year - Q),
        plain_problem(lambda **x: x["R"] - x["n"] - x["Q"], n=0),
        problem(lambda R, Q, t, age: R - t - age - Q, age=0),
        problem(lambda R, Q, n: R - n - Q, n=0),
        WITH_A_DEFAULT,
        bb.series(problem(), WITH_A_DEFAULT),
        bb.series(problem(), plain_problem(lambda R, Q, n: R - n - Q, n=0)),
    ],
)
def test_what_might_be_the_year_is_refused(posed):
    with pytest.raises(bb.InputError, match="year="):
        bb.lifetime(posed, 20, "Q", seed=1)


def test_a_named_year_must_reach_every_mode():
    with pytest.raises(bb.InputError, match="default argument"):
        bb.lifetime(bb.series(problem(), WITH_A_DEFAULT), 20, "Q", year="t")


@pytest.mark.parametrize(
    ("posed", "year"),
    [
        (plain_problem(lambda R, Q, t, yr: decaying(R * t / 0.4, Q, yr), t=0.4, yr=0), "yr"),
        (problem(t=50), "t"),
        (problem(lambda R, Q, t, e, age: decaying(R - e, Q, t + age - 30), e=0, age=30), None),
        (bb.series(problem(), plain_problem(lambda R, Q, k: k * R - Q, k=3)), "t"),
        (plain_problem(lambda R, Q, n: decaying(R, Q, n), n=1), "n"),
    ],
)
def test_the_year_changes_and_other_constants_do_not(posed, year):
    agrees(bb.lifetime(posed, 20, "Q", seed=1, year=year), exact())


def test_a_thickness_stays_a_thickness():
    f = bb.Lognormal(600, cov=0.12)
    plate = bb.Problem(lambda f, t, Q: f * t - Q, {"f": f, "t": 0.4, "Q": Q})
    life = bb.lifetime(plate, 20, "Q", seed=1, year=False)
    agrees(life, exact(lambda f, year: Q.sf(0.4 * f + 0 * year), strength=f))


def test_a_predictive_variable_is_not_renewed():
    load = bb.fit([96, 104, 99, 110, 93, 101], "normal").predictive
    problem = bb.Problem(lambda R, Q: R - Q, {"R": bb.Normal(200, sd=20), "Q": load})
    with pytest.raises(bb.InputError, match="Q is a predictive variable"):
        bb.lifetime(problem, years=10, renewed=["Q"], seed=1)
