"""The table of a FORM search, against a hand calculation by the textbook's formulas."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy import stats
from support import STANDARD

import betabook as bb

PLANE = {"x": STANDARD, "y": STANDARD}
SKEWED = {"R": bb.Lognormal(200, cov=0.1), "S": bb.Gumbel(100, sd=20)}


def margin(R, S):
    return R - S


def column(table, name):
    index = table.header.index(name)
    return np.array([float(row[index]) for row in table.rows if row[index]])


def noted(table, words):
    return any(words in note for note in table.notes)


@pytest.mark.parametrize("seed", range(12))
def test_each_iteration_is_the_textbooks(seed):
    rng = np.random.default_rng(seed)
    families = rng.choice([bb.Normal, bb.Lognormal, bb.Gumbel, bb.Gamma], 3)
    means = np.array([rng.uniform(8, 12), 2, 10]) * [1, *[10.0 ** rng.integers(-9, 9)] * 2]
    X = [F(mean, cov=rng.uniform(0.05, 0.15)) for F, mean in zip(families, means, strict=True)]
    problem = bb.Problem(lambda R, A, S: R * A - S, dict(zip("RAS", X, strict=True)))
    result = bb.form(problem, start="means")
    table, x = result.iteration_table(), means
    assert len(table.notes) == 1
    for i, beta_shown in enumerate(column(table, "beta")):
        z = stats.norm.ppf([V.cdf(value) for V, value in zip(X, x, strict=True)])
        sd = stats.norm.pdf(z) / [V.pdf(value) for V, value in zip(X, x, strict=True)]
        mean, g, a = x - z * sd, x[0] * x[1] - x[2], np.array([x[1], x[0], -1])
        sd_g = np.linalg.norm(a * sd)
        alpha, beta = a * sd / sd_g, (g + a @ (mean - x)) / sd_g
        for name, values in {"x": x, "mean": mean, "sd": sd}.items():
            assert np.all(abs(column(table, name)[3 * i : 3 * i + 3] - values) < 6e-4 * sd)
        assert column(table, "alpha")[3 * i : 3 * i + 3] == pytest.approx(alpha, abs=6e-4)
        assert column(table, "g")[i] == pytest.approx(g, abs=6e-4 * sd_g)
        assert beta_shown == pytest.approx(beta, abs=6e-4)
        x = np.array([V.ppf(stats.norm.cdf(u)) for V, u in zip(X, -alpha * beta, strict=True)])
    assert i + 1 == len(result.standard_iterates)
    assert beta == pytest.approx(result.beta)


def test_the_table_costs_no_evaluation_and_leaves_out_constants():
    calls = []
    problem = bb.Problem(lambda R, S, k: calls.append(1) or k * R - S, SKEWED | {"k": 1})
    result = bb.form(problem)
    calls.clear()
    assert {row[1] for row in result.iteration_table().rows} == {"R", "S"}
    assert not calls


def test_a_search_from_elsewhere_says_so():
    problem = bb.Problem(margin, SKEWED)
    assert noted(bb.form(problem).iteration_table(), "began at the medians")
    table = bb.form(problem, start={"R": 150}).iteration_table()
    assert noted(table, "began at the values of x in iteration 1")
    assert column(table, "x")[:2].tolist() == [150, 100]


def test_each_design_point_has_its_own_search():
    points = bb.form(bb.Problem(lambda x, y: 3 - y - 0.25 * x**2, PLANE)).design_points
    assert len(points) == 2
    for point in points:
        table = point.iteration_table()
        x, y = column(table, "x").reshape(-1, 2).T
        assert noted(table, "began at the values of x in iteration 1")
        assert column(table, "g") == pytest.approx(3 - y - 0.25 * x**2, abs=5e-3)
        assert [x[-1], y[-1]] == pytest.approx([*point.design_point.values()], abs=1e-3)


def test_a_halved_step_is_named():
    result = bb.form(bb.Problem(lambda x: np.exp(2) - np.exp(x), {"x": STANDARD}), start="means")
    table = result.iteration_table()
    assert column(table, "x")[1] == pytest.approx(np.expm1(2) / 4, abs=1e-3)  # halved twice
    assert noted(table, "step to iteration 2")


def test_a_corner_has_no_iterations():
    table = bb.form(bb.Problem(lambda x, y: np.maximum(3 - x, 4 - y), PLANE)).iteration_table()
    assert noted(table, "Another method found this point")
    assert [row[0] for row in table.rows] == ["end", ""]
    assert column(table, "x") == pytest.approx([3, 4], abs=1e-3)
    assert column(table, "alpha") == pytest.approx([-0.6, -0.8], abs=1e-3)


def test_a_single_search_that_ends_on_a_corner_says_so():
    problem = bb.Problem(lambda x, y: np.maximum(3 - x, 3 - y), PLANE)
    assert noted(bb.form(problem, start="means").iteration_table(), "ended on a corner")


def test_correlation_leaves_a_lognormals_equivalent_normal_as_it_is():
    result = bb.form(bb.Problem(margin, SKEWED, correlation={("R", "S"): 0.5}), start="means")
    table = result.iteration_table()
    assert noted(table, "correlated")
    zeta = np.sqrt(np.log(1.01))
    assert column(table, "sd")[::2] == pytest.approx(zeta * column(table, "x")[::2], abs=0.01)
    assert column(table, "alpha")[-2:] == pytest.approx([*result.alpha.values()], abs=1e-3)


@pytest.mark.parametrize("unit", [1, 0.3, 0.1, 0.01])
def test_the_table_of_a_rounded_g_ends_at_the_result(unit):
    result = bb.form(bb.Problem(lambda R, S: np.round((R - S) / unit), SKEWED), start="means")
    table = result.iteration_table()
    assert column(table, "beta")[-1] == pytest.approx(result.beta, abs=1e-3)
    assert column(table, "x")[-2:] == pytest.approx([*result.design_point.values()], abs=0.05)


def test_variants_are_refused_with_advice():
    result = bb.form(bb.Problem(margin, SKEWED | {"R": np.array([180, 200])}), start="means")
    with pytest.raises(bb.InputError, match=r"result\[0\]"):
        result.iteration_table()
    alone = bb.form(bb.Problem(margin, SKEWED | {"R": 200}), start="means")
    assert result[1].iteration_table() == alone.iteration_table()


def test_pickling_keeps_the_numbers_of_a_result_whose_g_is_a_lambda():
    result = bb.form(bb.Problem(lambda R, S: R - S, SKEWED))
    assert dataclasses.replace(result, warnings=()).iteration_table() == result.iteration_table()
    stored = pickle.loads(pickle.dumps(result))
    assert stored == result
    with pytest.raises(bb.InputError, match="pickled"):
        stored.iteration_table()
