"""What a result offers for a report: its frame, its history, and the variables' importance."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import betabook as bb

U = bb.Normal(0, sd=1)
SAMPLERS = {
    "monte_carlo": lambda problem: bb.monte_carlo(problem, n=300_000, seed=1),
    "importance_sampling": lambda problem: bb.importance_sampling(problem, seed=1),
    "subset_simulation": lambda problem: bb.subset_simulation(problem, seed=1),
    "solve": lambda problem: bb.solve(problem, seed=1),
}
each_sampler = pytest.mark.parametrize("sample", SAMPLERS.values(), ids=SAMPLERS)


def tie(strength=23.0, correlation=None):
    variables = {"R": bb.Normal(strength, sd=4), "S": bb.Normal(10, sd=3), "k": 1}
    return bb.Problem(lambda R, S, k: R - k * S, variables, correlation)


@each_sampler
@pytest.mark.parametrize("correlation", [None, {("R", "S"): 0.3}])
@pytest.mark.parametrize("strength", [22, 10, 0])
def test_alpha_of_a_plane_is_that_of_form(sample, strength, correlation):
    problem = tie(strength, correlation)
    result = sample(problem)
    assert result.alpha == pytest.approx(bb.form(problem).alpha, abs=0.04)
    assert sum(result.importance.values()) == pytest.approx(1)


@each_sampler
def test_opposite_design_points_do_not_cancel(sample):
    problem = bb.Problem(lambda x, y: 2.8 - abs(0.8 * x + 0.6 * y), {"x": U, "y": U})
    assert sample(problem).importance == pytest.approx({"x": 0.64, "y": 0.36}, abs=0.04)


@each_sampler
def test_importance_in_a_series_agrees_with_quadrature(sample):
    def excess(own, other):
        """∫ (u² − 1) φ(u) P(failure | u) du. It is 0 over the whole line."""
        return quad(lambda u: (u * u - 1) * stats.norm.pdf(u), own, 12)[0] * stats.norm.cdf(other)

    modes = {
        "a": bb.Problem(lambda x: 2.6 - x, {"x": U}),
        "b": bb.Problem(lambda y: 2.9 - y, {"y": U}),
    }
    share = excess(2.6, 2.9) / (excess(2.6, 2.9) + excess(2.9, 2.6))
    assert sample(bb.series(modes)).importance["x"] == pytest.approx(share, abs=0.05)


def test_idle_variables_get_little_share_even_if_discrete():
    variables = {"x": U, "coin": stats.bernoulli(0.3)} | {
        f"z{i}": bb.Gumbel(5, sd=1) for i in range(30)
    }
    problem = bb.Problem(lambda x, **idle: 2 - x, variables)
    importance = bb.monte_carlo(problem, n=20_000, seed=1).importance
    assert importance["x"] > 0.95  # 450 failures leave a little noise in 31 idle variables
    assert importance["coin"] < 0.01


def test_few_failures_give_no_importance():
    assert bb.monte_carlo(tie(), n=1000, seed=1).importance == {}


@each_sampler
@pytest.mark.parametrize("strength", [22, 0])
def test_kept_samples_are_marked_as_g_marks_them(sample, strength):
    problem = tie(strength, {("R", "S"): 0.3})
    result = sample(problem)
    assert 100 < len(result.failed) <= 2000
    g = problem.g(**problem.from_standard(result.standard_samples))
    assert np.array_equal(result.failed, g <= 0)


@pytest.mark.parametrize(
    "method",
    [
        *SAMPLERS.values(),
        bb.form,
        bb.sorm,
        lambda problem: bb.solve(problem, 0.01, seed=1, given=bb.survived(lambda R: R - 15)),
        lambda problem: bb.design_for(tie, 3, (15, 40)),
    ],
)
def test_history_ends_with_the_result(method):
    variables = {"R": bb.Lognormal(25, sd=4), "S": bb.Gumbel(10, sd=3)}
    result = method(bb.Problem(lambda R, S: R - S, variables))
    counts = [stage.evaluations for stage in result.history]
    assert len(counts) > 1 and counts == sorted(counts) and counts[0] > 0
    interval = getattr(result, "interval", None)
    assert result.history[-1] == bb.Estimate(result.evaluations, result.beta, interval)


def test_a_stage_of_monte_carlo_is_a_shorter_run():
    problem = bb.Problem(lambda x: 1 - x, {"x": U})
    short = bb.monte_carlo(problem, n=1000, seed=1)
    assert short.history[-1] in bb.monte_carlo(problem, n=5000, seed=1).history


def test_samples_have_the_correlation_and_the_shape_of_the_problem():
    system = bb.series(
        {"a": tie(correlation={("R", "S"): 0.5}), "b": bb.Problem(lambda x: 3 - x, {"x": U})}
    )
    x = system.sample(20_000, seed=1)
    assert np.corrcoef(x["R"], x["S"])[0, 1] == pytest.approx(0.5, abs=0.02)
    assert x["R"].mean() == pytest.approx(23, abs=0.1) and (x["k"] == 1).all()
    assert np.array_equal(x["x"], system.sample(20_000, seed=1)["x"])
    assert tie([20, 25, 30]).sample(7)["S"].shape == (7, 3)
    with pytest.raises(bb.InputError, match="n must"):
        system.sample(0)


def test_frames_of_reliability():
    problem = tie(25)  # β = 15 / 5
    assert bb.form(problem).to_frame().loc["R", "design_point"] == pytest.approx(15.4)
    assert bb.form(tie([20, 25])).to_frame()["beta"].tolist() == pytest.approx([2, 3])
    assert bb.fosm(tie([[20, 25], [30, 35]])).to_frame().loc[(1, 0), "mean"] == pytest.approx(20)
    assert bb.sorm(problem).to_frame()["pf_breitung"].item() == pytest.approx(stats.norm.sf(3))
    assert bb.sensitivity(problem).to_frame().loc["S", "to_mean"] == pytest.approx(-0.2)
    assert bb.partial_factors(problem).to_frame().loc["S", "factor"] == pytest.approx(1.54)
    assert bb.design_for(tie, 3, (15, 40)).to_frame()["value"].item() == pytest.approx(25)
    system = bb.series({"a": problem, "b": bb.Problem(lambda x: 2 - x, {"x": U})})
    assert bb.system_form(system).to_frame().loc["b", "mode_beta"] == pytest.approx(2)
    life = bb.lifetime(tie(18), 2, "S", seed=1, year=False)
    assert life.to_frame().loc[2, "annual"] == life.annual[1]
    assert "No failure" in bb.monte_carlo(tie(60), n=100, seed=1).to_frame()["warnings"].item()


def test_frames_of_structures():
    beam = bb.Beam([0, 5, 10], EI=1e4, supports={0: "pin", 10: "pin"})
    table = beam.solve(bb.Point([4, 8], 5)).to_frame()
    assert table.loc[(1, 5), "moment"] == pytest.approx(20)
    assert table.loc[0, "reaction"].tolist() == pytest.approx([2, 0, 2])
    load = bb.Point(1, 5)
    assert bb.collapse(beam, load, 10).to_frame().loc[
        1, ["x", "load_factor"]
    ].tolist() == pytest.approx([5, 4])
    assert bb.collapse(beam, bb.Point([1, 2], 5), 10).to_frame()[
        "load_factor"
    ].tolist() == pytest.approx([4, 2])
    assert bb.limit_analysis(beam, load, 10).to_frame()["load_factor"].item() == pytest.approx(4)
    assert bb.greatest_moment(10, [4], []).to_frame()["moment"].item() == pytest.approx(10)

    modes = bb.modes(beam, 1.0)
    assert modes.to_frame().loc[1, "period"] == modes.period[0]
    record = bb.Record(np.sin(np.arange(50)), 0.02)
    history = modes.respond(record)
    assert history.to_frame().loc[(history.time[9], 5), "moment"] == history.moment[9, 1]
    spectrum = bb.response_spectrum([record, record], [0.5, 1.0])
    assert spectrum.to_frame().loc[(1, 0.5), "velocity"] == spectrum.velocity[1, 0]
    assert len(bb.response_spectrum(record, 0.5).to_frame()) == 1


def test_a_missing_pandas_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("betabook.errors.find_spec", lambda name: None)
    with pytest.raises(bb.InputError, match="to_frame needs pandas"):
        bb.form(tie()).to_frame()
