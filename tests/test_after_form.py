"""SORM, sensitivities and partial factors: from a finished search, in a budget, and of systems."""

import numpy as np
import pytest
from scipy import stats
from support import standard

import betabook as bb

FRAME = {
    "M": bb.Lognormal(300, cov=0.08),
    "h": bb.Normal(1, sd=0.03),
    "Q": bb.Gumbel(150, sd=25),
    "k": 1.1,
}
METHODS = [bb.sorm, bb.sensitivity, bb.partial_factors]


def frame(loads):
    """A model that does not converge far from the means. It records the loads that it is given."""

    def g(M, h, Q, k):
        loads.extend(Q)
        return np.where(Q > 600, -1.0, k * M * h**2 - Q)

    problem = bb.Problem(g, FRAME)
    loads.clear()
    return problem


@pytest.mark.parametrize(("method", "added"), list(zip(METHODS, [7, 3, 0], strict=True)))
def test_a_finished_search_is_not_repeated(method, added):
    loads = []
    problem = frame(loads)
    found = bb.form(problem, start="means", max_evaluations=200)
    loads.clear()
    result = method(found, max_evaluations=10)
    assert result.evaluations == len(loads) == added
    assert set(found.warnings) <= set(result.warnings)
    whole = method(problem)
    assert result.beta == pytest.approx(whole.beta, abs=1e-3)
    for name in ("to_mean", "to_sd", "factors", "curvatures"):
        if hasattr(whole, name):
            assert getattr(result, name) == pytest.approx(getattr(whole, name), rel=5e-3, abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [3, 80, 200, 500])
def test_a_budget_is_kept(method, budget):
    loads = []
    problem = frame(loads)
    if budget == 3:
        with pytest.raises(bb.ConvergenceError, match="budget"):
            method(problem, max_evaluations=budget)
    else:
        assert method(problem, max_evaluations=budget).evaluations == len(loads)
    assert len(loads) <= budget


@pytest.mark.parametrize("method", [bb.sorm, bb.sensitivity])
def test_a_search_of_an_earlier_model_is_refused(method):
    model = {"strength": 1.0}
    problem = bb.Problem(lambda M, h, Q, k: model["strength"] * k * M * h - Q, FRAME)
    found = bb.form(problem)
    with pytest.raises(bb.ConvergenceError, match="budget"):
        method(found, max_evaluations=2)
    model["strength"] = 0.9
    with pytest.raises(bb.InputError, match="changed"):
        method(found)


def test_sorm_without_sampling_still_doubts_a_surface_that_no_paraboloid_fits():
    narrow = standard(lambda u: 3 - u[0] + 50 * u[1] ** 4, 2)
    assert "doubtful" in bb.sorm(bb.form(narrow)).warnings[0]
    assert bb.sorm(bb.form(standard(lambda u: 3 - u[0] + 0.1 * u[1] ** 2, 2))).warnings == ()


@pytest.mark.parametrize("start", [None, "means"])
def test_a_step_does_not_leap_where_g_is_almost_flat(start):
    tried = []
    problem = standard(lambda u: tried.extend(u[0]) or 1 - 0.01 * u[0] - (u[0] / 4) ** 6, 1)
    assert bb.form(problem, start).beta == pytest.approx(3.973, abs=1e-3)
    assert max(tried) < 8.5  # the first tangent plane is at 100


def portal(H=50, sd_H=15, V=60, M=170, height=5):
    """Three mechanisms. The horizontal load does not enter the one that is nearest."""
    moment = bb.Lognormal(M, sd=17)
    across = {"M": moment, "H": bb.Gumbel(H, sd=sd_H), "height": height}
    down = {"M": moment, "V": bb.Gumbel(V, sd=18)}
    return {
        "beam": bb.Problem(lambda M, V: 4 * M - 5 * V, down),
        "sway": bb.Problem(lambda M, H, height: 4 * M - height * H, across),
        "both": bb.Problem(lambda M, H, V, height: 6 * M - height * H - 5 * V, across | down),
    }


KINDS = {
    "series": bb.series,
    "parallel": bb.parallel,
    "mixed": lambda modes: bb.series(bb.parallel(modes["beam"], modes["both"]), modes["sway"]),
    "correlated": lambda modes: bb.series(modes, correlation={("H", "V"): 0.4}),
}


@pytest.mark.parametrize("join", KINDS.values(), ids=KINDS)
def test_the_sensitivities_of_a_system_match_solving_it_again(join):
    def slope(name, value, h):
        above, below = (bb.system_form(join(portal(**{name: value + d}))).beta for d in (h, -h))
        return pytest.approx((above - below) / (2 * h), rel=0.04, abs=1e-4 / h)

    system = join(portal())
    result = bb.sensitivity(system)
    assert result.beta == bb.system_form(system).beta
    assert result.to_mean["H"] == slope("H", 50, 2)
    assert result.to_mean["V"] == slope("V", 60, 2)
    assert result.to_mean["M"] == slope("M", 170, 2)
    assert result.to_sd["H"] == slope("sd_H", 15, 0.5)
    assert result.to_mean["height"] == slope("height", 5, 0.1)
    assert bb.sensitivity(bb.form(system)).to_mean == result.to_mean


def test_the_sensitivities_of_independent_modes_match_the_closed_form():
    a = bb.Problem(lambda x: x, {"x": bb.Normal(3, sd=1)})
    b = bb.Problem(lambda y: y, {"y": bb.Normal(2, sd=1)})
    for join, other in ((bb.series, stats.norm.cdf(2)), (bb.parallel, stats.norm.sf(2))):
        result = bb.sensitivity(join(a, b))
        exact = stats.norm.pdf(3) * other / stats.norm.pdf(result.beta)
        assert result.to_mean["x"] == pytest.approx(exact, rel=0.02)


def test_a_design_reaches_the_target_of_the_whole_system():
    design = bb.design_for(lambda M: bb.series(portal(M=M)), 3.3, between=(150, 300))
    assert bb.solve(bb.series(portal(M=design.value)), seed=1).beta == pytest.approx(3.3, abs=0.04)


def test_a_system_has_no_single_set_of_partial_factors():
    system = bb.series(portal())
    for given in (system, bb.form(system)):
        with pytest.raises(bb.InputError, match="modes"):
            bb.partial_factors(given)
    assert bb.partial_factors(system.modes["beam"]).factors.keys() == {"M", "V"}
