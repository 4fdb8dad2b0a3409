"""Sheet 7's answers, found in another way. ``k`` holds the variables of the solved master."""

from itertools import combinations, product

import numpy as np
from pytest import approx
from scipy import optimize, stats

import betabook as bb


def check(k):
    assert k.pf_tie == approx(stats.binom.sf(0, k.links, stats.norm.sf(4.2)))
    assert stats.norm.sf(k.beta_tie) == approx(k.pf_tie)
    improved = stats.binom.sf(0, k.links, stats.norm.sf(k.beta_link))
    assert stats.norm.isf(improved) == approx(3.8, abs=1e-3)
    assert k.beta_tie < 3.8

    assert k.pf_gate == approx(gate_stays_open(k, drives=2, generators=1))
    assert k.pf_improved == approx(gate_stays_open(k, drives=2, generators=2))
    assert k.pf_improved < gate_stays_open(k, drives=3, generators=1)
    check_clay(k)
    check_silo(k)
    check_dike(k)
    check_platform(k)


def gate_stays_open(k, drives, generators):
    """Add the probabilities of all states of the parts in which the gate stays open."""
    p = np.array([0.0005, *[k.p_drive] * drives, 0.04, *[k.p_generator] * generators])
    failed = np.array(list(product([False, True], repeat=len(p))))
    no_drive = failed[:, 1 : 1 + drives].all(axis=1)
    no_power = failed[:, 1 + drives :].all(axis=1)
    return np.where(failed, p, 1 - p).prod(axis=1) @ (failed[:, 0] | no_drive | no_power)


def check_clay(k):
    strength, stiffness = bb.Lognormal(60, cov=0.3), bb.Lognormal(20, cov=0.5)

    def sample(u_1, u_2):
        z_2 = k.rho_corrected * u_1 + np.sqrt(1 - k.rho_corrected**2) * u_2
        return strength.from_standard(u_1), stiffness.from_standard(z_2)

    nodes, weights = np.polynomial.hermite_e.hermegauss(16)
    x_1, x_2 = sample(*np.meshgrid(nodes, nodes))
    covariance = np.average((x_1 - 60) * (x_2 - 20), weights=np.outer(weights, weights))
    assert covariance / (18 * 10) == approx(k.rho_soil, rel=1e-4)
    assert (k.strength_clay, k.stiffness_clay) == approx(sample(-2.0, 0.5))


def check_silo(k):
    coefficients = np.array([[1, 0, 0.5, -1], [0, 1, 1.5, -4]])
    covariance = coefficients @ np.diag([10**2, 40**2, 10**2, 20**2]) @ coefficients.T
    sd = np.sqrt(np.diag(covariance))
    betas = coefficients @ [70, 360, 200, k.mean_wind] / sd
    rho = covariance[0, 1] / sd.prod()
    assert (k.beta_slide, k.beta_turn, k.rho_silo) == approx((*betas, rho))

    # Each product is a right-angled region at the corner where both margins are zero.
    corner = np.linalg.solve([[1, 0], [rho, np.sqrt(1 - rho**2)]], betas)
    products = stats.norm.sf(betas) * stats.norm.sf(np.sqrt(corner @ corner - betas**2))
    assert (k.joint_low, k.joint_high) == approx((products.max(), products.sum()))
    exact = bb.system_form(bb.series(bb.linear_modes(betas, correlation=rho))).pf
    assert k.joint_low < stats.norm.sf(betas).sum() - exact < k.joint_high
    assert exact < k.pf_silo_high < stats.norm.sf(betas).sum()


def check_dike(k):
    alone = [13.5, 9.7, k.p_slope, 3.4]
    joint = np.zeros((4, 4))
    joint[np.triu_indices(4, 1)] = pairs = [3.1, 0.6, 2.4, 0.8, 1.0, 0.2]
    assert k.ditlevsen_low == approx(np.maximum(alone - joint.sum(axis=0), 0).sum())
    assert k.ditlevsen_high == approx((alone - joint.max(axis=0)).sum())

    # Linear programming gives the narrowest possible bounds, and shows that the table is possible.
    states = np.array(list(product([0, 1], repeat=4))[1:]).T
    rows = [*states, *(states[i] * states[j] for i, j in combinations(range(4), 2))]
    for sign in (1, -1):
        found = optimize.linprog(sign * np.ones(15), A_eq=rows, b_eq=[*alone, *pairs])
        assert found.success
        assert k.ditlevsen_low - 1e-6 <= sign * found.fun <= k.ditlevsen_high + 1e-6
    assert k.simple_high == approx(sum(alone))
    assert k.ditlevsen_high < 27 < k.simple_high


def check_platform(k):
    for rho, beta in [(0, k.beta_A), (0.8, k.beta_B)]:
        covariance = 8**2 * (rho + (1 - rho) * np.eye(3))
        assert beta == approx((240 - k.mean_load) / np.sqrt(covariance.sum() + 20**2))
    variables = {"R": bb.Normal(80, sd=8), "S": bb.Normal(k.mean_load, sd=20)}
    rod = bb.form(bb.Problem(lambda R, S: R - S / 3, variables))
    assert k.beta_rod == approx(rod.beta, rel=1e-4)
    assert stats.norm.sf(k.beta_C_low) == approx(3 * rod.pf, rel=1e-3)
    assert k.beta_A > 3.8 > max(k.beta_B, k.beta_rod)
    # After the first break, at least one of the other two rods very probably breaks too.
    assert stats.norm.sf(rod.design_point["S"] / 2, 80, 8) ** 2 < 0.1
