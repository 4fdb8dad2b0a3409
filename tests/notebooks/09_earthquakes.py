"""Lesson 9: its formulas against the library and the records, and its quotes against Ghazian."""

from functools import cache

import numpy as np
import pytest
from scipy import integrate, signal, stats

import betabook as bb
from benchmarks.chapters import model


@cache
def chapter():
    return model("ghazian", until="fitted")


def middle_node():
    c = chapter()
    return np.abs(c.x - c.x[c.PIERS].mean()).argmin()


def test_the_span_and_the_shaking_are_the_chapters(L, x_0, xi, soil, dt, t_d):
    p = bb.Inputs("ghazian")
    assert (p.span_2, p.pga, p.damping) == (L, x_0, xi)
    assert (dt, t_d) == (p.time_step, p.duration)
    assumed = {name: p[name] for name in ("omega_g", "zeta_g", "zeta_f")}
    assert soil == assumed | {"omega_f": round(chapter().fitted.omega_f, 1)}


def test_the_section_is_rounded_from_the_chapters_at_midspan(EI, m_bar):
    stiffness, weight = (v[middle_node()] for v in chapter().elements(chapter().fitted))
    assert 1000 * round(stiffness, -4) == EI
    assert round(1000 * weight / bb.G) == m_bar


def test_the_chapter_counts_about_a_sixth_of_the_strength():
    assert round(1 / chapter().fitted.threshold) == 6


def test_the_resistance_is_rounded_from_the_chapters_at_midspan(R):
    c = chapter()
    mean, sd = (v[c.ROW[middle_node()]] for v in c.capacity(c.fitted))
    assert R.mean / 1000 == pytest.approx(c.fitted.threshold * mean, abs=0.5)
    assert R.cov == pytest.approx(sd / mean, abs=0.005)


def test_example_1_has_the_period_and_the_sway_of_the_librarys_column(
    m, L_c, EI_c, T_building, F_max, y_max
):
    """A column with two fixed ends is two cantilevers of half its height."""
    half = bb.Beam([0, L_c / 2], EI_c, {0: "fixed"})
    deflection = 2 * np.abs(half.solve(bb.Point(F_max / 4, at=L_c / 2)).deflection).max()
    assert y_max == pytest.approx(deflection)
    assert T_building == pytest.approx(2 * np.pi * np.sqrt(m * deflection / F_max))


def test_the_design_spectrum_starts_at_the_pga_and_has_no_jump(code_spectrum):
    assert code_spectrum(0) == 1
    for corner in (0.15, 0.5, 2.0):
        assert code_spectrum(corner) == pytest.approx(code_spectrum(corner + 1e-9))


def test_example_2_has_the_librarys_frequency_and_the_mean_peak(span, m_bar, omega_n, M_max, S):
    assert np.isclose(bb.modes(span, m_bar, count=1).omega[0], omega_n, rtol=1e-4)
    assert np.isclose(M_max, S.mean(), rtol=0.02)


def test_the_sites_table_is_the_mean_spectrum_of_the_records(
    records, site_periods, site_ratios, xi
):
    spectra = bb.response_spectrum(records, site_periods, xi).acceleration
    assert np.allclose(spectra.mean(axis=0) / records.pga.mean(), site_ratios, atol=0.006)


def test_the_spectrum_and_duhamels_integral_give_the_beams_peaks(
    span, m_bar, records, xi, L, S, peak, library
):
    response = bb.modes(span, m_bar, count=1).respond(records[:100], xi)
    assert np.allclose(response.peak("moment", at=L / 2), S[:100], rtol=0.01)
    assert np.isclose(peak, library[0], rtol=0.01)


def test_example_3_agrees_with_rices_integral_and_poissons_distribution(
    sigma, r, nu_0, t_building, p_glass, peak_factor
):
    speed = stats.norm(scale=2 * np.pi * nu_0 * sigma)
    upward = integrate.quad(lambda v: v * speed.pdf(v), 0, 10 * speed.std())[0]

    def crossed(level):
        return stats.poisson.sf(0, 2 * t_building * upward * stats.norm.pdf(level, scale=sigma))

    assert p_glass == pytest.approx(crossed(r))
    assert crossed(peak_factor * sigma) == pytest.approx(0.5)


@pytest.mark.parametrize("x", [0.125, 0.25])
def test_example_4_agrees_with_form(fragility, R, mean_S, V_S, x_0, x):
    variables = {"R": R, "S": bb.Lognormal(mean_S * x / x_0, cov=V_S)}
    found = bb.form(bb.Problem(lambda R, S: R - S, variables))
    assert stats.norm.isf(fragility(x)) == pytest.approx(found.beta, abs=1e-3)


def test_example_5_agrees_with_quadrature(fragility, x_0, kappa, T_R, nu_f, nu_exact):
    def failures(x):
        return fragility(x) * kappa * x_0**kappa / x ** (kappa + 1) / T_R

    exact = integrate.quad(failures, 0.02, np.inf)[0]
    assert nu_exact == pytest.approx(exact, rel=1e-5)
    assert exact < nu_f < 1.06 * exact


def test_the_lognormal_fragility_gives_nearly_the_rate_of_the_records(nu_exact, R, S, T_R):
    inverse_cube = integrate.quad(lambda r: R.pdf(r) / r**3, 20_000, 150_000)[0]
    assert np.isclose(nu_exact, np.mean(S**3) * inverse_cube / T_R, rtol=0.05)


def test_the_sliders_beta_is_that_of_the_librarys_beam(moving, periods, records, xi, m_bar, L, R):
    shown = [float(reading.split("=")[-1]) for reading in moving.readings]
    assert np.all(np.diff(shown) > 0)
    for period, beta in zip(periods[::4], shown[::4], strict=True):
        EI = m_bar * (2 * L**2 / (np.pi * period)) ** 2
        mode = bb.modes(bb.Beam(np.linspace(0, L, 31), EI, {0: "pin", L: "pin"}), m_bar, count=1)
        peaks = mode.respond(records, xi).peak("moment", at=L / 2)
        assert abs(beta - stats.norm.isf(R.cdf(peaks).mean())) < 0.02


def test_the_impulse_response_solves_the_equation_of_motion(h, t, xi, omega_n):
    motion = signal.lti([1], [1, 2 * xi * omega_n, omega_n**2])
    assert np.allclose(h, motion.impulse(T=t)[1], atol=1e-6)


def test_both_kinds_of_record_have_the_variance_asked_for(drawn, quakes, sigma_a):
    assert np.isclose(drawn.std(), sigma_a, rtol=0.1)
    assert np.isclose(quakes.std(), sigma_a, rtol=0.01)


def test_the_records_have_the_spectrum_asked_for(measured, hertz, omega, W):
    asked = np.interp(2 * np.pi * hertz, omega, W)
    assert np.allclose(measured[4:120], asked[4:120], rtol=0.1)


def test_the_standard_deviation_grows_from_rest_as_the_theory_says(M, sigma_t):
    assert np.allclose(M[:, 500::250].std(axis=0), sigma_t[500::250], rtol=0.08)


def test_the_upcrossing_rate_of_zero_is_about_one_over_the_period(omega, W_M, omega_n):
    assert np.isclose(np.sqrt(omega**2 @ W_M / W_M.sum()), omega_n, rtol=0.1)


def test_rices_formula_counts_the_crossings_which_come_in_groups(counted, expected):
    assert np.isclose(counted.mean(), expected, rtol=0.2)
    assert np.mean(counted > 0) < 0.8 * (1 - np.exp(-expected))


def test_rices_curve_is_on_the_safe_side(levels, peaks, rice):
    assert np.all((levels[:, None] < peaks).mean(axis=1)[10:70] <= rice[10:70])


def test_the_gumbels_tail_is_too_heavy(gumbel, levels, rice):
    assert gumbel.sf(levels[-1]) > 3 * rice[-1]


def test_the_stiffer_span_has_the_mean_peak_of_the_records(stiff_M, records, T_n, xi, m_bar, L, R):
    S_a = bb.response_spectrum(records, [T_n / 2], xi).acceleration.mean()
    assert np.isclose(stiff_M, 4 / np.pi**3 * m_bar * S_a * L**2, rtol=0.05)
    assert stiff_M > R.mean


def test_exercise_2_states_the_spans_standard_deviation_and_a_safe_one_with_dampers(
    sigmas, omega, omega_n, xi, W, C
):
    def exact(damping):
        gain = signal.freqs([C], [1, 2 * damping * omega_n, omega_n**2], omega)[1]
        return np.sqrt(integrate.trapezoid(np.abs(gain) ** 2 * W, omega))

    assert sigmas[0] == round(exact(xi), -2)
    assert exact(2 * xi) < sigmas[1] < exact(xi)


def test_the_hazards_slope_matters_more_than_strengthening(rates):
    assert rates[2][0] / rates[3][0] > rates[3][0] / rates[3][1]
