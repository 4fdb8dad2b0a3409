"""Sheet 8's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import integrate, stats

import betabook as bb


def linear(coefficients, means, sds):
    """β and the sensitivity factors of a weighted sum of independent normal variables."""
    terms = np.multiply(coefficients, sds)
    return np.dot(coefficients, means) / np.linalg.norm(terms), terms / np.linalg.norm(terms)


def collapse_load(x, supports, load, sagging, hogging):
    """By the lower bound theorem, which needs no mechanism."""
    beam = bb.Beam(x, 1, supports)
    return bb.limit_analysis(beam, load, sagging=sagging, hogging=hogging).load_factor


def check(k):
    for problem in (transfer_beam, quay, waling, tanks, frame, winch):
        problem(k)


def transfer_beam(k):
    x, clamps = [0, k.a_column, 8], {0: "fixed", 8: "fixed"}
    found = collapse_load(x, clamps, bb.Point(1, k.a_column), k.Mp_sagging, k.Mp_hogging)
    assert k.P_transfer == approx(found)
    assert k.rotation_column == approx(8 / (k.a_column * (8 - k.a_column)))


def quay(k):
    beam, crane = bb.Beam([0, 5, 10], 60_000, {0: "fixed", 10: "pin"}), bb.Point(1, 5)
    ductile = bb.collapse(beam, crane, 600, k.Mp_clamp)
    assert ductile.hinges[0] == 0
    assert (k.P_first, k.P_mechanism) == approx((ductile.formed_at[0], ductile.load_factor))
    assert k.rotation_needed == approx(abs(ductile.rotations[0]))
    limited = bb.collapse(beam, crane, 600, k.Mp_clamp, rotation=k.theta_p)
    assert k.P_quay == approx(limited.load_factor)
    assert k.P_quay < k.P_mechanism


def waling(k):
    piles = [bb.Point(1, 2), bb.Point(1, 4)]
    P_over_Mp = collapse_load([0, 2, 4, 6], {0: "fixed", 6: "fixed"}, piles, 1, 1)
    beta, _ = linear([P_over_Mp, -1], [k.mean_Mp_waling, k.mean_pile], [24, 25])
    assert (k.beta_waling, k.pf_waling) == approx((beta, stats.norm.sf(beta)))
    # The mean of four independent plastic moments has half their standard deviation.
    beta, _ = linear([P_over_Mp, -1], [k.mean_Mp_waling, k.mean_pile], [12, 25])
    assert k.beta_colleague == approx(beta)


def tanks(k):
    x, pins = [0, 2.5, 5, 7.5, 10], {0: "pin", 5: "pin", 10: "pin"}
    loads = [bb.Point(k.P_tank, 2.5), bb.Point(k.P_tank, 7.5)]
    moments = abs(bb.Beam(x, 1, pins).solve(loads).moment_at([2.5, 5, 7.5]))
    survives = stats.norm.sf(moments, k.mean_section, 12).prod()
    assert (k.pf_timber, k.beta_timber) == approx((1 - survives, stats.norm.ppf(survives)))

    # Given the plastic moment over the support, statics gives the moment under each tank.
    over_support = k.mean_section + 12 * np.linspace(-9, 9, 721)
    density = stats.norm.pdf(over_support, k.mean_section, 12)
    span_fails = stats.norm.cdf(k.P_tank * 5 / 4 - over_support / 2, k.mean_section, 12)
    one = integrate.trapezoid(density * span_fails, over_support)
    either = integrate.trapezoid(density * (1 - (1 - span_fails) ** 2), over_support)
    assert k.beta_one_span == approx(stats.norm.isf(one))
    assert either < k.pf_steel < 1.01 * either


def frame(k):
    # A storey carries the shear force 4 Mp / height, and all the wind above it loads it.
    means, sds = [k.mean_lower, k.mean_upper, 40], [20, 6, 10]
    beta_1, alpha_1 = linear([4 / 4, 0, -3], means, sds)
    beta_2, alpha_2 = linear([0, 4 / 3, -1], means, sds)
    found = (beta_1, beta_2, alpha_1 @ alpha_2)
    assert (k.beta_lower, k.beta_upper, k.rho_storeys) == approx(found)

    H = np.linspace(-40, 140, 721)
    density = stats.norm.pdf(H, 40, 10)
    lower = stats.norm.cdf(3 * H, k.mean_lower, 20)
    upper = stats.norm.cdf(0.75 * H, k.mean_upper, 6)
    assert k.joint_low < integrate.trapezoid(density * lower * upper, H) < k.joint_high
    pf = integrate.trapezoid(density * (lower + upper - lower * upper), H)
    assert k.pf_frame_low < pf < k.pf_frame_high
    assert k.beta_frame == approx(stats.norm.isf(pf), abs=0.01)
    assert k.beta_frame < min(beta_1, beta_2)


def winch(k):
    loads = [bb.Point(k.mean_hoist, 4), bb.Point(k.mean_winch, 11)]
    found = collapse_load([0, 4, 8, 11], {0: "fixed", 8: "pin"}, loads, 200, 200)
    assert k.Z_overhang == approx(found)

    # By statics, the moment at the hoist is 2 P - (Mp + 3 Q) / 2 when the clamp has yielded.
    means, sds = [200, k.mean_hoist, k.mean_winch], [16, 22, 2]
    assert k.Z_span * (2 * k.mean_hoist - 1.5 * k.mean_winch) - 100 == approx(200)
    assert k.beta_span == approx(linear([1.5, -2, 1.5], means, sds)[0])
    assert k.beta_no_winch == approx(linear([1.5, -2, 0], means, sds)[0])
    assert k.beta_overhang == approx(linear([1 / 3, 0, -1], means, sds)[0])

    assert k.Z_overhang < k.Z_span
    assert k.beta_span < k.beta_overhang
    assert stats.norm.sf([k.beta_span, k.beta_overhang]).sum() < stats.norm.sf(3)
    assert k.beta_no_winch < 2.5
