"""Sheet 17's answers, found in another way. ``k`` holds the variables of the solved master."""

from itertools import product

import numpy as np
from pytest import approx
from scipy import optimize

import betabook as bb


def check(k):
    for problem in (shop, terrace, silo, roof, aluminium, slabs):
        problem(k)


def form(R_k, G_k, Q_k, bias_R, V_R, bias_Q, V_Q):
    variables = {
        "R": bb.Lognormal(bias_R * R_k, cov=V_R),
        "G": bb.Normal(G_k, cov=0.10),
        "Q": bb.Gumbel(bias_Q * Q_k, cov=V_Q),
    }
    return bb.form(bb.Problem(lambda R, G, Q: R - G - Q, variables))


def shop(k):
    """Each allowed load uses the whole resistance."""
    G = k.shop_G
    needed = [
        1.67 * (G + k.allowed_asd),
        max(1.4 * G, 1.2 * G + 1.6 * k.allowed_lrfd) / 0.9,
        max(1.35 * G + 1.05 * k.allowed_en, 1.1475 * G + 1.5 * k.allowed_en),
    ]
    assert needed == approx([k.shop_R] * 3)


def terrace(k):
    loads = np.array([k.deflection_imposed, k.deflection_snow])
    psi_0, psi_1, psi_2 = np.array([[0.7, 0.5], [0.7, 0.2], [0.6, 0]])
    gains = (1 - psi_0) * loads
    characteristic = k.deflection_G + psi_0 @ loads + gains.max()
    lasting = k.deflection_G + psi_2 @ loads
    assert k.deflection_largest == approx(characteristic)
    assert k.deflection_frequent == approx(lasting + ((psi_1 - psi_2) * loads).max())
    assert k.gap_needed == approx(characteristic + 0.8 * lasting)
    assert gains.argmax() == loads.argmin() == 1


def silo(k):
    """Tries every leading load, absent load, wind direction and permanent factor."""
    psi_0, forces = np.array([1.0, 0.5, 0.6]), []
    for gamma_G, leading, grain, snow, wind in product(
        (1, 1.35), range(3), (0, 1), (0, 1), (-1, 1)
    ):
        loads = np.array([grain * k.silo_grain / 4, snow * 10, wind * 1.25 * k.silo_wind])
        forces.append(30 * gamma_G + 1.5 * np.where(np.arange(3) == leading, 1, psi_0) @ loads)
    assert (k.leg_compression, -k.leg_tension) == approx((max(forces), min(forces)))
    assert k.leg_compression == k.wind_leads
    assert k.tension_shortfall == approx(100 * 0.35 * 30 / -min(forces))


def roof(k):
    S_d = 1.35 * k.roof_G + 1.5 * k.roof_Q
    assert k.roof_R / 1.3 == approx(S_d)
    found = form(np.array([k.roof_R, S_d / 0.9]), k.roof_G, k.roof_Q, 1.35, 0.18, 1.0, 0.25)
    assert [k.beta_roof, k.beta_mixed] == approx(found.beta, abs=0.03)
    assert k.alpha_roof == approx(found.alpha["R"][0], abs=0.04)


def aluminium(k):
    """The table of the problem is FORM's result for this model."""
    Q = np.array([0.3, 0.6, 0.9])
    R, model = 1.35 * (1 - Q) + 1.5 * Q, (1 - Q, Q, 1.25, 0.10, 0.85, 0.25)
    trial = form(R, *model)
    assert k.betas_trial == approx(trial.beta, abs=1e-3)

    def penalty(gamma):
        return k.weights @ (trial.beta + trial.alpha["R"] / 0.09975 * np.log(gamma) - 3.8) ** 2

    best = optimize.minimize_scalar(penalty, bounds=(0.8, 1.5))
    assert (k.gamma_aluminium, k.penalty_left) == approx((best.x, best.fun), abs=1e-3)
    assert k.beta_light_roof == approx(form(k.gamma_aluminium * R, *model).beta[2], abs=0.02)
    assert k.penalty_left > 0.5 * penalty(1)


def slabs(k):
    """The table of the problem is FORM's result for this model."""
    G, Q = np.array([70, 30, 190]), np.array([30, 70, 10])
    model = (G, Q, 1.40, 0.14, 0.8, 0.3)
    assert form(1.35 * G + 1.5 * Q, *model).beta == approx([4.068, 3.320, 3.906], abs=1e-3)
    R = k.gamma_G_slabs * G + k.gamma_Q_slabs * Q
    assert R[:2] == approx([k.ideal_floor, k.ideal_deck])
    assert form(R, *model).beta == approx([k.target_slabs] * 2 + [k.beta_culvert], abs=0.04)
    second = k.gamma_second * G
    assert list(second > R) == [False, False, True]
    assert form(second, *model).beta[2] == approx(k.target_slabs, abs=0.01)
    assert k.gamma_second == approx(1.4, abs=0.06)
