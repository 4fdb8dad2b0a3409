"""The benchmarks pose the same problem to everyone."""

import numpy as np
import pytest
from scipy import stats
from support import standard

import betabook as bb
from benchmarks import beams, chapters, evaluations, form, peers, references
from benchmarks.outside import OUTSIDE
from benchmarks.problems import CASES

TRUTH = references.stored()


@pytest.mark.parametrize("name", ["RP8", "RP14", "RP38", "RP54"])
def test_every_solver_is_given_the_same_problem(name):
    [case] = [case for case in CASES if case.name == name]
    beta, pf = TRUTH[name]
    for pose in (pose for ways in form.SOLVERS.values() for pose in ways):
        assert form.attempt(pose, case, beta).right
    n = 10**5
    for run in (peers.openturns_monte_carlo(case, n, 10**4), peers.numpy_monte_carlo(case, n)):
        assert run() == pytest.approx(pf, rel=4 / (n * pf) ** 0.5)


def test_the_girder_is_the_same_in_bulk_in_a_loop_and_in_pycba():
    book = chapters.model("thana_creek", until="draw")
    for ours, theirs in (
        beams.collapse_runs(book, 5, 5).values(),
        beams.elastic_runs(book).values(),
    ):
        assert ours() == pytest.approx(theirs(), abs=1e-6)


@pytest.mark.parametrize("case", OUTSIDE, ids=lambda case: case.name)
def test_an_outside_problem_has_its_true_pf(case):
    result = bb.subset_simulation(case.problem(), n=50_000, seed=0)
    assert result.pf == pytest.approx(case.pf, rel=4 * result.cov)


@pytest.mark.parametrize("name", ["Extreme load", "Dyke", "Short column"])
def test_the_peers_are_given_the_same_outside_problem(name):
    [case] = [case for case in OUTSIDE if case.name == name]
    for run in (peers.openturns_form(case, "Abdo-Rackwitz"), peers.pystra_form(case)):
        assert run() == pytest.approx(case.beta, abs=1e-3)


def test_active_learning_is_right_from_few_evaluations_or_warns():
    results = [bb.active_learning(case.problem(), seed=0) for case in evaluations.SMALL]
    truths = [stats.norm.isf(evaluations.TRUTH[case.name][1]) for case in evaluations.SMALL]
    errors = abs(np.array([result.beta for result in results]) - truths)
    assert np.mean(errors <= 0.05) >= 0.85
    assert np.median([result.evaluations for result in results]) <= 60
    assert all(r.warnings for r, error in zip(results, errors, strict=True) if error > 0.1)


def test_solve_samples_a_hidden_wedge_among_ten_variables():
    def g(u):
        return np.minimum(4 - u[0], 1000 * (3 - u[1] + abs(u[2])))

    wedge = stats.norm.sf(3 / 2**0.5) ** 2  # its two faces are at right angles
    result = bb.solve(standard(g, 10), seed=0)
    assert result.pf == pytest.approx(1 - (1 - wedge) * stats.norm.cdf(4), rel=4 * result.cov)
