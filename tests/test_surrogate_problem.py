"""What active learning returns beside pf, tested against the true g."""

import pickle

import numpy as np
import pytest

import betabook as bb

VARIABLES = {
    "f_y": bb.Lognormal(300, cov=0.08),
    "b": 100,
    "h": bb.Normal(200, sd=4),
    "M": bb.Gumbel(150, sd=25),
}
CORRELATION = {("f_y", "h"): 0.3}


def g(f_y, b, h, M):
    return f_y * b * h**2 / 4e6 - M


def changed(function, **variables):
    return bb.Problem(function, VARIABLES | variables, CORRELATION)


def doubts(result):
    return [text for text in result.warnings if "surrogate" in text]


@pytest.fixture(scope="module")
def learnt():
    return bb.active_learning(changed(g), seed=1)


def test_the_interval_of_a_late_round_allows_for_its_few_samples(learnt):
    low, high = learnt.history[-2].interval
    assert low < learnt.pf / 1.1 < learnt.pf * 1.1 < high


def test_the_history_and_the_runs_are_kept(learnt):
    assert not learnt.warnings
    assert learnt.history[0].evaluations == 12
    assert learnt.history[-1] == bb.Estimate(learnt.evaluations, learnt.beta, learnt.interval)
    runs = changed(g).from_standard(learnt.standard_samples)
    assert len(learnt.failed) == learnt.evaluations
    assert np.array_equal(learnt.failed, g(**runs) <= 0)
    fitted = learnt.history[-2].evaluations  # the last runs only probe the axes
    modelled = learnt.surrogate.g(**runs)[:fitted]
    assert modelled == pytest.approx(g(**runs)[:fitted], rel=0.02, abs=0.5)


@pytest.mark.parametrize("method", [bb.form, bb.sorm, lambda problem: bb.solve(problem, seed=1)])
def test_methods_agree_with_the_true_g(learnt, method):
    result = method(learnt.surrogate)
    assert result.beta == pytest.approx(method(changed(g)).beta, abs=0.03)
    assert not doubts(result)


def test_form_does_not_take_the_surrogate_for_a_noisy_g(learnt):
    assert not bb.form(learnt.surrogate).warnings
    assert not bb.form(changed(learnt.surrogate.g)).warnings


def test_the_importance_is_near_that_of_form(learnt):
    found = bb.form(changed(g))
    assert learnt.alpha == pytest.approx(found.alpha, abs=0.06)
    assert learnt.importance == pytest.approx(found.importance, abs=0.06)


def test_slopes_agree_with_the_true_g(learnt):
    slopes = bb.sensitivity(bb.form(learnt.surrogate)).to_mean
    assert slopes["M"] == pytest.approx(bb.sensitivity(changed(g)).to_mean["M"], rel=0.05)
    assert "b" not in slopes


@pytest.mark.parametrize(
    "variables",
    [
        {"M": bb.Gumbel(160, sd=25)},
        {"M": bb.Gumbel(60, sd=10)},
        {"M": bb.Gumbel(400, sd=25)},
        {"h": bb.Normal(260, sd=4)},
        {"h": bb.Normal(200, sd=30)},
        {"f_y": bb.Lognormal(200, cov=0.2)},
    ],
)
def test_other_distributions_are_right_or_bring_a_warning(learnt, variables):
    result = bb.subset_simulation(changed(learnt.surrogate.g, **variables), n=2000, seed=1)
    true = bb.subset_simulation(changed(g, **variables), n=2000, seed=1)
    assert doubts(result) or result.beta == pytest.approx(true.beta, abs=0.1)


def test_a_small_change_brings_no_warning_and_a_large_one_does(learnt):
    assert not doubts(bb.form(changed(learnt.surrogate.g, M=bb.Gumbel(160, sd=25))))
    far = changed(learnt.surrogate.g, h=bb.Normal(260, sd=4))
    assert "far from" in doubts(bb.monte_carlo(far, n=1000, seed=1))[0]


def test_a_use_that_cannot_be_checked_says_so(learnt):
    other = bb.Problem(lambda M, V: V - M, {"M": VARIABLES["M"], "V": bb.Normal(300, sd=20)})
    quick = learnt.surrogate
    variants = changed(quick.g, M=bb.Gumbel([150, 160], sd=25))
    system = bb.series({"bending": quick, "shear": other})
    for result in (bb.fosm(quick), bb.form(variants), bb.system_form(system)):
        assert "not checked" in doubts(result)[0]


def test_a_changed_constant_is_refused(learnt):
    with pytest.raises(bb.EvaluationError, match="b did not vary"):
        changed(learnt.surrogate.g, b=120)


def test_an_unsettled_learning_is_passed_on():
    rough = bb.active_learning(changed(g), max_evaluations=16, seed=1)
    found = bb.form(rough.surrogate)
    for result in (found, bb.sensitivity(found), bb.sorm(found)):
        assert "had not settled" in doubts(result)[0]


def test_a_likely_failure_keeps_its_sign():
    problem = bb.Problem(lambda R, S: R - S, {"R": bb.Normal(10, sd=3), "S": bb.Normal(20, sd=4)})
    learnt = bb.active_learning(problem, seed=1)
    assert learnt.alpha == pytest.approx({"R": 0.6, "S": -0.8}, abs=0.06)
    assert learnt.history[-2].beta == pytest.approx(-2, abs=0.15)
    assert bb.form(learnt.surrogate).beta == pytest.approx(-2, abs=0.03)
    stored = pickle.loads(pickle.dumps(learnt))
    assert stored.beta == learnt.beta
    with pytest.raises(bb.InputError, match="pickled"):
        _ = stored.surrogate
