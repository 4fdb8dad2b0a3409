import math

import numpy as np
import pytest
from scipy import stats

import betabook as bb

R_AND_S = {"R": bb.Normal(10, sd=1), "S": bb.Normal(5, sd=0.75)}
METHODS = [
    bb.fosm,
    bb.form,
    lambda problem: bb.monte_carlo(problem, n=2000, seed=1),
    lambda problem: bb.importance_sampling(problem, cov=0.1, seed=1),
    bb.sorm,
    bb.sensitivity,
    lambda problem: bb.subset_simulation(problem, n=500, seed=1),
    lambda problem: bb.solve(problem, cov=0.1, seed=1, max_evaluations=8000),
]


def margin(R, S):
    return R - S


@pytest.mark.parametrize(
    "R", [stats.norm(10, 1), stats.Normal(mu=10, sigma=1), stats.Normal() + 10], ids=type
)
def test_scipy_distributions_work_as_they_are(R):
    problem = bb.Problem(margin, R_AND_S | {"R": R})
    assert bb.form(problem).beta == pytest.approx(4)
    assert bb.fosm(problem).beta == pytest.approx(4)


def test_a_variable_with_no_mean_has_a_form_but_no_fosm():
    problem = bb.Problem(margin, {"R": 100, "S": stats.cauchy()})
    assert bb.form(problem).pf == pytest.approx(stats.cauchy.sf(100), rel=1e-5)
    with pytest.raises(bb.InputError, match="no finite mean"):
        bb.fosm(problem)


@pytest.mark.parametrize("R", [10, np.float64(10), bb.Normal(10, sd=0)])
def test_a_constant_has_no_importance(R):
    result = bb.form(bb.Problem(margin, {"R": R, "S": bb.Normal(4, sd=2)}))
    assert result.beta == pytest.approx(3)
    assert result.importance == pytest.approx({"R": 0, "S": 1})
    assert result.design_point == pytest.approx({"R": 10, "S": 10})


@pytest.mark.parametrize(
    "g",
    [
        lambda R, S: math.fabs(R) - S,
        lambda R, S: R - S if R > 0 else -1.0,
        lambda R, S: R - max(S, 0),
        lambda R, S: R - np.max([S, S / 2]),  # runs on arrays, and mixes the samples up
        lambda R, S: np.sum([R, -S]),
        lambda R, S: (R / 2 if np.any(S > 8) else R) - S,  # mixes them only in the tail
    ],
)
def test_a_g_for_single_numbers_works_and_says_so_once(g):
    problem = bb.Problem(g, R_AND_S)
    assert bb.form(problem).beta == pytest.approx(4)
    assert sum("slower" in text for text in bb.form(problem).warnings) == 1


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_a_g_for_single_numbers_and_passes_the_warning_on(method):
    problem = bb.Problem(lambda R, S: math.fabs(R) - S, R_AND_S)
    [warning] = bb.form(problem).warnings
    result, on_arrays = method(problem), method(bb.Problem(margin, R_AND_S))
    assert result.pf == pytest.approx(on_arrays.pf)
    assert result.warnings == (warning, *on_arrays.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_evaluations_are_counted(method):
    sizes = []
    problem = bb.Problem(lambda R, S: sizes.append(len(R)) or R - S, R_AND_S)
    sizes.clear()
    assert method(problem).evaluations == sum(sizes)


def test_a_g_that_changes_its_arguments_does_no_harm():
    def g(R, S):
        R -= S
        return R

    result = bb.form(bb.Problem(g, R_AND_S))
    assert (result.beta, result.warnings) == (pytest.approx(4), ())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("g", "cause"),
    [
        (lambda R, S: np.sqrt(S - R), r"NaN at R = [\d.]+, S = "),
        (lambda R, S: math.sqrt(S - R), r"failed at R = .*ValueError"),
        (lambda R, S: R > S, "real margin"),
        (lambda R, S: None, "real margin"),
        (lambda R, S: R - S - T, "'T' is not defined"),  # noqa: F821
    ],
)
def test_a_g_with_no_value_names_the_point(method, g, cause):
    with pytest.raises(bb.InputError, match=cause):
        method(bb.Problem(g, R_AND_S))


def test_a_nan_in_a_few_samples_is_never_counted_as_safe():
    with pytest.raises(bb.InputError, match=r"NaN at R = [456]\."):
        bb.monte_carlo(bb.Problem(lambda R, S: np.sqrt(R - 7), R_AND_S), n=10**4, seed=1)


def test_a_variable_that_g_leaves_out_is_pointed_out():
    result = bb.form(bb.Problem(lambda R, s=5: R - s, R_AND_S))
    assert result.warnings == ("g does not take S.",)


def test_correlated_lognormals_match_the_closed_form():
    rng = np.random.default_rng(2)
    for rho, v_r, v_s in rng.uniform([-0.6, 0.05, 0.05], [0.85, 0.5, 0.5], (10, 3)):
        R, S = bb.Lognormal(30, cov=v_r), bb.Lognormal(10, cov=v_s)
        variance = R.sigma**2 + S.sigma**2 - 2 * math.log1p(rho * v_r * v_s)
        result = bb.form(bb.Problem(margin, {"R": R, "S": S}, {("R", "S"): rho}))
        assert result.beta == pytest.approx((R.mu - S.mu) / math.sqrt(variance), rel=1e-6)


def test_samples_have_the_correlation_that_was_asked_for():
    variables = {"R": bb.Gumbel(10, cov=0.3), "S": bb.Uniform(5, sd=1)}
    problem = bb.Problem(margin, variables, correlation={("S", "R"): 0.8})
    x = problem.from_standard(np.random.default_rng(3).standard_normal((400_000, 2)))
    assert np.corrcoef(x["R"], x["S"])[0, 1] == pytest.approx(0.8, abs=0.003)


def test_importance_does_not_depend_on_the_order_of_correlated_variables():
    forward, backward = (
        bb.form(bb.Problem(margin, dict(items), {("R", "S"): 0.6}))
        for items in (R_AND_S.items(), reversed(R_AND_S.items()))
    )
    assert forward.alpha == pytest.approx(backward.alpha)
    assert forward.alpha == pytest.approx({"R": 0.8, "S": -0.6})


WIDE = dict.fromkeys("RS", bb.Lognormal(1, cov=1))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((lambda r, S: r - S, R_AND_S), "'r', which has no variable. Did you mean 'R'"),
        ((3, R_AND_S), "must be a function"),
        ((lambda *x: x[0], R_AND_S), "by name"),
        ((margin, [1, 2]), "must map names"),
        ((margin, {"R": 1, "S": 2}), "every variable is a constant"),
        ((margin, R_AND_S | {"R": "ten"}), "R must be a distribution"),
        ((margin, R_AND_S | {"R": stats.lognorm}), "needs its parameters"),
        ((margin, R_AND_S | {"R": stats.norm(1, -1)}), "impossible parameters"),
        ((margin, R_AND_S, {("R", "T"): 0.1}), "no variable 'T'"),
        ((margin, R_AND_S, {("R", "R"): 0.1}), "itself"),
        ((margin, R_AND_S, {("R", "S"): 1.2}), "between -1 and 1"),
        ((margin, R_AND_S, {("R", "S"): 0.1, ("S", "R"): 0.2}), "twice"),
        ((margin, R_AND_S, np.eye(3)), "matrix"),
        ((margin, WIDE, {("R", "S"): -0.8}), r"impossible .* lowest is -0\.50"),
        (
            (
                lambda a, b, c: a,
                dict.fromkeys("abc", bb.Normal(0, sd=1)),
                {("a", "b"): 0.9, ("a", "c"): 0.9, ("b", "c"): -0.9},
            ),
            "a, b, c are impossible together",
        ),
        (
            (
                lambda a, b, c: a,
                dict.fromkeys("abc", bb.Lognormal(1, cov=1)),
                dict.fromkeys([("a", "b"), ("a", "c"), ("b", "c")], -0.4),
            ),
            "for these distributions in Nataf's model",
        ),
    ],
)
def test_mistakes_are_named(arguments, cause):
    with pytest.raises(bb.InputError, match=cause):
        bb.Problem(*arguments)


@pytest.mark.parametrize("mean", [np.ma.masked_equal([10.0, -999.0], -999), np.ma.masked])
def test_a_masked_mean_is_refused(mean):
    with pytest.raises(bb.InputError, match="masked"):
        bb.Normal(mean, sd=1)


def test_a_masked_value_of_g_is_no_value():
    variables = {"R": bb.Normal(4, sd=2), "S": -1}  # g is above 1 wherever it has a value
    problem = bb.Problem(lambda R, S: np.ma.sqrt(R) - S, variables)
    with pytest.raises(bb.InputError, match="g is NaN at R = -"):
        bb.monte_carlo(problem, n=1000, seed=1)
