"""The design exam's answers, found in other ways. ``k`` holds the solved master's variables."""

import ast
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from pytest import approx
from scipy import integrate, optimize, stats

import betabook as bb
from betabook.running import notebooks

norm = stats.norm


def four_digits(value):
    if isinstance(value, tuple):
        return tuple(map(four_digits, value))
    if isinstance(value, np.ndarray) and value.dtype == float:
        return np.array([four_digits(entry) for entry in value])
    return float(f"{value:.4g}") if isinstance(value, float) else value


def table_entry(beta):
    assert 0 <= round(beta, 2) <= 5.29, "the printed table has no such entry"
    return four_digits(norm.sf(round(beta, 2)))


def check_by_hand(name, k):
    """Solve again, with each named result rounded to four digits and Φ from the printed table."""
    master = notebooks.read(Path(__file__).parents[2] / f"assignments/{name}.ipynb")
    table = SimpleNamespace(sf=table_entry, isf=lambda p: round(norm.isf(p), 2), pdf=norm.pdf)
    variables = vars(k) | {"norm": table, "four_digits": four_digits}
    for cell in master.cells:
        if cell.cell_type == "code" and "BEGIN SOLUTION" in cell.source:
            tree = ast.parse(cell.source)
            for node in ast.walk(tree):
                if isinstance(node, ast.Assign):
                    node.value = ast.Call(ast.Name("four_digits", ast.Load()), [node.value], [])
            exec(ast.unparse(tree), variables)
    for answer, value in k.answers.items():
        assert variables[answer] == approx(value, abs=k.tolerances[answer]), answer


def check_mast(k):
    def mast(modulus):
        year = stats.gumbel_r(k.mean_v - 0.5772 * 2.6 * 0.7797, 2.6 * 0.7797)
        mean_50, _ = integrate.quad(lambda v: 1 - year.cdf(v) ** 50, 0, 100, points=[25, 35])
        return bb.Problem(
            lambda R, C, v: R - C * 0.625 * v**2 * 12 * k.height / 1000,
            {
                "R": bb.Lognormal(modulus * 0.355 * 1.15 * 1.05, cov=0.0083**0.5),
                "C": bb.Lognormal(2.5, cov=0.2),
                "v": bb.Gumbel(mean_50, sd=2.6),
            },
        )

    # Two iterations come close to the converged result, but do not reach it.
    found = bb.form(mast(k.modulus))
    assert k.beta_mast == approx(found.beta, abs=0.01)
    assert (k.alpha_R, k.alpha_v) == approx((found.alpha["R"], found.alpha["v"]), abs=0.02)
    # The new modulus is a linear extrapolation, so its error grows with the gap that it closes.
    gap = abs(3.8 - found.beta)
    assert bb.form(mast(k.modulus_needed)).beta == approx(3.8, abs=0.01 + 0.05 * gap)
    # The key also accepts S/R at the target's design point, so that must meet the tolerance.
    at_target = k.iteration(np.round(-3.8 * k.second.alpha, 2), *k.model)
    other_way = k.modulus * at_target.S / at_target.R
    assert other_way == approx(k.modulus_needed, abs=k.tolerances["modulus_needed"])


def check_roof(k):
    R = stats.lognorm(np.sqrt(np.log1p(k.cov_timber**2)))
    scale = k.cov_snow * np.sqrt(6) / np.pi
    snow = stats.gumbel_r(1 - np.euler_gamma * scale, scale)
    assert k.gamma_R == approx(R.ppf(0.05) / R.ppf(norm.cdf(-3.04)), rel=1e-3)
    assert k.gamma_Q == approx(snow.ppf(norm.cdf(2.66) ** (1 / 50)) / snow.ppf(0.98), rel=1e-3)
    assert k.gamma_Q / 1.5 > k.gamma_R / 1.25 and k.Rk_code < k.Rk_target

    # Part 2c: with snow alone, the fixed factors miss the target if the resistance has a small CoV.
    steel = stats.lognorm(0.05)
    median = k.gamma_Q * snow.ppf(0.98) / steel.ppf(norm.cdf(-3.04))
    u = np.linspace(-8, 8, 801)
    pf = integrate.trapezoid(norm.pdf(u) * (1 - snow.cdf(median * np.exp(0.05 * u)) ** 50), u)
    assert 2.66 < norm.isf(pf) < 3.8


def check_frame(k):
    variables = {
        "Mc": bb.Normal(k.mean_Mc, sd=16),
        "Mb": bb.Normal(300, sd=24),
        "H": bb.Normal(k.mean_H, sd=12),
        "Q": bb.Normal(k.mean_Q, sd=15),
    }
    sway = bb.Problem(lambda Mc, H: Mc - 2 * H, {name: variables[name] for name in ["Mc", "H"]})
    combined = bb.Problem(lambda Mc, Mb, H, Q: Mc + Mb - 8 / 3 * H - 2 * Q, variables)
    betas = bb.form(sway).beta, bb.form(combined).beta
    assert (k.beta_sway, k.beta_combined) == approx(betas, rel=1e-4)
    assert k.pf_lower < bb.system_form(bb.series(sway, combined)).pf < k.pf_upper
    assert k.bounds(*betas, k.rho_frame) == approx((k.pf_lower, k.pf_upper), rel=1e-3)

    # The static theorem, with the horizontal reaction X at E, gives the same collapse factor.
    for H, Q in [(50, 20), (50, 150), (5, 200)]:
        moments = np.array([[4 * H, -4], [8 / 3 * H + 2 * Q, -4], [0, -4]])  # at B, C and D
        limits = [k.mean_Mc, 300, k.mean_Mc] * 2
        best = optimize.linprog(
            [-1, 0], np.vstack([moments, -moments]), limits, bounds=(None, None)
        )
        factors = 2 * k.mean_Mc / (4 * H), 1.5 * (k.mean_Mc + 300) / (4 * H + 3 * Q)
        assert best.x[0] == approx(min(factors))


def check_column(k):
    def boundary(u_1):
        return (k.M_R * (1 - ((400 + 50 * u_1) / 800) ** 2) - 20) / 4

    weights = norm.pdf(k.u_1) * norm.pdf(k.u_2) / (norm.pdf(k.z_1) * norm.pdf(k.z_2))
    terms = weights * (k.u_2 >= boundary(k.u_1))
    assert (k.pf_sampled, k.cov_sampled) == approx((terms.mean(), stats.sem(terms) / terms.mean()))
    u = np.linspace(-8, 8, 1601)
    exact = integrate.trapezoid(norm.pdf(u) * norm.sf(boundary(u)), u)
    first_order = norm.sf(np.hypot(u, boundary(u)).min())
    assert 0 < exact / first_order - 1 < k.cov_sampled / 3
    assert 1 / 3 < k.pf_sampled / exact < 3
    assert abs(k.g_column).min() > 0.001


def check_foundation(k):
    """Try all four rules that turn the sounding's result into a foundation."""
    prior = np.array([k.prior_soft, 1 - k.prior_soft])
    soft = stats.lognorm(0.25, scale=k.soft_ratio * np.exp(3.8 * 0.25)).cdf(1)
    footings = 8000 * np.array([soft, norm.sf(3.8)])
    costs = np.array([footings, np.full(2, k.cost_piles + footings[1])])
    alarm = np.array([0.85, 0.10])
    informed = min(prior @ (alarm * a + (1 - alarm) * b) for a in costs for b in costs)
    assert k.cost_prior == approx(min(costs @ prior))
    assert k.value_sounding == approx(k.cost_prior - informed)
    assert k.value_perfect == approx(k.cost_prior - prior @ costs.min(axis=0))
    assert k.soft_if_quiet < k.break_even < k.soft_if_alarm

    # The fallback probabilities must average to the prior, or the value depends on the method.
    p_alarm, if_alarm, if_quiet = k.fallback_results
    assert p_alarm * if_alarm + (1 - p_alarm) * if_quiet == approx(k.prior_soft)
    own = k.decision(k.beta_soft, k.p_alarm, k.soft_if_alarm, k.soft_if_quiet)
    assert (own.sounding, own.perfect) == approx((k.value_sounding, k.value_perfect))


def check(k):
    check_mast(k)
    check_roof(k)
    check_frame(k)
    check_column(k)
    check_foundation(k)
    check_by_hand("exam_design", k)
