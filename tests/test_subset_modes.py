"""Subset simulation on two failure modes, against quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import STANDARD, standard

import betabook as bb


def girder(M, S, V):
    """Bending and shear as a system and as one min, and the exact β. They are independent."""
    bending = bb.Problem(lambda M, S: M - S, {"M": M, "S": S})
    shear = bb.Problem(lambda V: V - 110, {"V": V})
    variables = {"M": M, "S": S, "V": V}
    plain = bb.Problem(lambda M, S, V: np.minimum(M - S, 1000 * (V - 110)), variables)
    m = np.linspace(50, 600, 4001)
    p_bending = integrate.trapezoid(M.pdf(m) * S.sf(m), m)
    p_shear = V.cdf(110)
    beta = stats.norm.isf(p_bending + p_shear - p_bending * p_shear)
    return bb.series(bending, shear), plain, beta


def random_girder(seed):
    rng = np.random.default_rng([1, seed])
    M = bb.Lognormal(rng.uniform(220, 330), cov=rng.uniform(0.06, 0.12))
    S = bb.Gumbel(100, sd=rng.uniform(8, 18))
    V = bb.Lognormal(rng.uniform(240, 360), cov=rng.uniform(0.12, 0.24))
    return girder(M, S, V)


LOAD = bb.Gumbel(100, sd=15)


@pytest.mark.parametrize("seed", range(5))
def test_the_mode_that_looks_safer_at_the_medians_governs(seed):
    system, _, beta = girder(bb.Lognormal(270, cov=0.08), LOAD, bb.Lognormal(330, cov=0.18))
    result = bb.subset_simulation(system, seed=seed)
    assert result.beta == pytest.approx(beta, abs=0.1)
    assert result.warnings == ()


@pytest.mark.parametrize("seed", range(20))
def test_a_series_of_ordinary_modes_is_right(seed):
    system, _, beta = random_girder(seed)
    assert bb.subset_simulation(system, seed=seed).beta == pytest.approx(beta, abs=0.12)


@pytest.mark.parametrize("seed", range(20))
def test_the_same_modes_in_a_plain_min_are_right(seed):
    _, plain, beta = random_girder(seed)
    result = bb.subset_simulation(plain, seed=seed)
    assert result.beta == pytest.approx(beta, abs=0.12)


@pytest.mark.parametrize("betas", [(6, 5), (7, 5), (4, 4.3)])
def test_a_steep_mode_that_the_simulation_misses_is_counted(betas):
    problem = standard(lambda u: np.minimum(betas[0] - u[0], 1e6 * (betas[1] - u[1])), 2)
    for seed in range(3):
        result = bb.subset_simulation(problem, n=2000, seed=seed)
        assert result.pf == pytest.approx(stats.norm.sf(betas).sum(), rel=0.1)
        assert result.method == "Importance sampling, which corrects subset simulation"
        assert result.warnings == ()


@pytest.mark.parametrize("shape", [np.expm1, np.tanh, np.cbrt, lambda d: d**3])
@pytest.mark.parametrize("governing", [0, 1])
def test_the_shape_of_a_margin_does_not_matter_even_inside_a_mixed_system(shape, governing):
    betas = np.roll([4.0, 5.0], governing)
    curved = bb.Problem(lambda x: shape(betas[0] - x), {"x": STANDARD})
    straight = bb.Problem(lambda y: betas[1] - y, {"y": STANDARD})
    trigger = bb.Problem(lambda z: 1000 * (0.5 - z), {"z": STANDARD})
    system = bb.parallel(bb.series(curved, straight), trigger)
    pf = stats.norm.sf(betas).sum() * stats.norm.sf(0.5)
    assert bb.subset_simulation(system, seed=1).beta == pytest.approx(stats.norm.isf(pf), abs=0.1)


def test_solve_has_its_answer_for_such_a_series_confirmed():
    system, _, beta = girder(bb.Lognormal(270, cov=0.08), LOAD, bb.Lognormal(330, cov=0.18))
    result = bb.solve(system, seed=1)
    assert result.beta == pytest.approx(beta, abs=0.02)
    assert result.warnings == ()


def test_a_mode_that_never_fails_or_is_discrete_does_no_harm():
    never = bb.Problem(lambda x: 1 + x**2, {"x": STANDARD})
    trucks = bb.Problem(lambda k: 11.5 - k, {"k": stats.poisson(3)})
    result = bb.subset_simulation(bb.series(never, trucks), seed=1)
    assert result.pf == pytest.approx(stats.poisson(3).sf(11), rel=4 * result.cov)


def test_the_check_is_counted_and_at_most_doubles_the_cost():
    sizes = []
    problem = bb.Problem(lambda x: sizes.append(len(x)) or 2.5 - x, {"x": STANDARD})
    sizes.clear()
    result = bb.subset_simulation(problem, n=100, seed=1)
    assert sum(sizes) == result.evaluations <= 2 * 4 * 100  # four levels at most


@pytest.mark.parametrize("seed", range(4))
def test_an_origin_that_fails_among_many_variables_raises_no_false_alarm(seed):
    problem = standard(lambda u: (u**2).sum(axis=0) - 16, 40)
    result = bb.subset_simulation(problem, n=4000, seed=seed)
    assert result.pf == pytest.approx(stats.chi2.cdf(16, 40), rel=4 * result.cov)
    assert result.warnings == ()
