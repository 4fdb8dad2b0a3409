"""Modes and time histories, against closed forms and a direct integration of the whole beam."""

import numpy as np
import pytest
from scipy import integrate, signal
from support import real_record

import betabook as bb

L, EI, M = 20.0, 4e6, 3.0
ONE_MASS = bb.Beam([0, 1], 1 / 3, {0: "fixed"})  # a cantilever whose tip has a stiffness of 1


def uniform(supports, elements=60, **options):
    return bb.modes(bb.Beam(np.linspace(0, L, elements + 1), EI, supports), M, **options)


def oscillator(omega):
    return bb.modes(ONE_MASS, lumped={1: omega**-2})


@pytest.mark.parametrize(
    ("supports", "roots"),
    [
        ({0: "pin", L: "pin"}, np.pi * np.arange(1, 4)),
        ({0: "fixed", L: "fixed"}, [4.730041, 7.853205, 10.995608]),
        ({0: "fixed"}, [1.875104, 4.694091, 7.854757]),
        ({0: "pin", L / 2: "pin", L: "pin"}, [2 * np.pi, 7.853205, 4 * np.pi]),
    ],
)
def test_frequencies_of_uniform_beams(supports, roots):
    exact = np.square(roots) * np.sqrt(EI / M / L**4)
    assert uniform(supports, count=3).omega == pytest.approx(exact, rel=1e-3)


def test_shapes_and_masses_of_a_simple_span():
    found = uniform({0: "pin", L: "pin"}, 400)
    sines = np.sin(np.outer([1, 2, 3], found.beam.nodes) * np.pi / L) / np.sqrt(M * L / 2)
    assert found.shape[:3] == pytest.approx(sines, abs=1e-8)
    assert found.mass_share[:3] == pytest.approx(np.array([8, 0, 8 / 9]) / np.pi**2, abs=3e-3)
    assert found.mass_share.sum() == pytest.approx(1)
    assert "81.3%" in repr(found)


def test_a_node_with_no_mass_follows_the_rest():
    beam = bb.Beam([0, 5, 10, 20], EI, {0: "pin", 20: bb.Spring(1e4)})
    found, static = bb.modes(beam, lumped={10: 7}), beam.solve(bb.Point(1, 10)).deflection
    assert found.omega == pytest.approx([(7 * static[2]) ** -0.5])
    assert found.shape[0] == pytest.approx(static / static[2] / 7**0.5)


@pytest.mark.parametrize("dt", [1e-3, 0.1, 5.0])
@pytest.mark.parametrize("zeta", [0, 0.05, 0.9])
def test_a_sudden_and_a_rising_acceleration_are_exact_at_any_step(dt, zeta):
    t, w = dt * np.arange(400), 3.0
    wd, decay = w * np.sqrt(1 - zeta**2), np.exp(-zeta * w * t)
    step = 1 - decay * (np.cos(wd * t) + zeta * w / wd * np.sin(wd * t))
    swing = 2 * zeta / w * np.cos(wd * t) + (2 * zeta**2 - 1) / wd * np.sin(wd * t)
    ramp = t - 2 * zeta / w + decay * swing
    history = oscillator(w).respond(bb.Record([1 + 0 * t, t], dt), zeta)
    assert history.deflection[..., 1] == pytest.approx(np.array([step, ramp]) / w**2, abs=1e-8)


def test_lifting_the_supports_slowly_is_like_gravity():
    found = uniform({0: "pin", L: "pin"})
    history = found.respond(bb.Record(np.minimum(np.arange(200), 20) / 20 * bb.G, 0.5), 0.5)
    assert history.effect("moment", L / 2)[-1] == pytest.approx(M * bb.G * L**2 / 8)
    assert history.peak("shear", 0) == pytest.approx(M * bb.G * L / 2, rel=0.03)


def newmark(x, EI, mass, pins, hinge, a0, a1, record):
    """Assembles K, M and C = a0 M + a1 K, and steps by the trapezoidal rule. No mode is used."""
    size, ends = 2 * x.size + 1, 2 * np.arange(x.size - 1)[:, None] + np.arange(4)
    ends[hinge, 1] = size - 1
    K, m, bending = np.zeros((size, size)), np.zeros(size), np.zeros((x.size - 1, size))
    for e, (h, dofs) in enumerate(zip(np.diff(x), ends, strict=True)):
        arms = np.array([1, h, 1, h])
        k = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
        k = EI[e] / h**3 * k * np.outer(arms, arms)
        K[np.ix_(dofs, dofs)] += k
        m[dofs[::2]] += mass[e] * h / 2
        bending[e, dofs] = k[1]
    free = np.setdiff1d(np.arange(size), 2 * np.array(pins))
    K, m, bending = K[np.ix_(free, free)], m[free], bending[:, free]
    C, dt = a0 * np.diag(m) + a1 * K, record.dt / 8
    ground = np.interp(np.arange(8 * record.time.size - 7) * dt, record.time, record.acceleration)
    inverse = np.linalg.inv(K + 2 / dt * C + np.diag(4 / dt**2 * m))
    u, v, history = np.zeros(m.size), np.zeros(m.size), [np.zeros(m.size)]
    for total in ground[1:] + ground[:-1]:
        change = inverse @ (m * total - 2 * K @ u + 4 / dt * m * v)
        u, v = u + change, 2 / dt * change - v
        history.append(u)
    return np.array(history) @ bending.T  # at eight times in each step of the record


def test_el_centro_agrees_with_a_direct_integration():
    x, rng = np.linspace(0, 120, 25), np.random.default_rng(1)
    stiffness, mass = rng.uniform(1e8, 4e8, 24), rng.uniform(10, 30, 24)
    beam = bb.Beam(x, stiffness, dict.fromkeys(x[[0, 6, 18, 24]], "pin"), hinges=[x[9]])
    record = real_record("RSN6_IMPVALL.I_I-ELC-UP.AT2")
    ours = bb.modes(beam, mass).respond(record, lambda omega: 0.5 / omega + 4e-4 * omega)
    theirs = newmark(x, stiffness, mass, [0, 6, 18, 24], 9, 1.0, 8e-4, record)
    assert np.abs(ours.moment[:, :-1] - theirs[::8]).max() < 0.005 * np.abs(theirs).max()
    assert ours.peak()[:-1] == pytest.approx(np.abs(theirs).max(axis=0), rel=0.005, abs=1e-3)


@pytest.mark.parametrize("zeta", [0, 0.05, 0.5])
def test_the_peak_after_a_pulse_is_that_of_an_impulse(zeta):
    decay = np.exp(-zeta * np.arccos(zeta) / np.sqrt(1 - zeta**2))
    history = oscillator(2.0).respond(bb.Record([0, 1, 0], 0.01), zeta)
    assert history.deflection.shape == (3, 2)
    assert history.peak("deflection", at=1) == pytest.approx(0.01 / 2.0 * decay, rel=2e-3)


def test_the_peak_of_a_sudden_load_is_found_between_two_points():
    history = oscillator(2 * np.pi).respond(bb.Record([1, 1, 1], 1.0), damping=0)
    assert history.deflection == pytest.approx(0, abs=1e-12)  # each step is one whole cycle
    assert history.peak("deflection", at=1) == pytest.approx(2 / (2 * np.pi) ** 2, rel=2e-3)


def test_undamped_modes_peak_together_in_the_end():
    found = bb.modes(bb.Beam([0, 1, 2, 3], 1, {0: "fixed"}), 1)
    amplitudes = np.abs(found.participation * found.shape[:, 1] / found.omega) * 0.01
    peak = found.respond(bb.Record([0, 1, 0], 0.01), damping=0).peak("deflection", at=1)
    assert peak == pytest.approx(amplitudes.sum(), rel=2e-3)


@pytest.mark.parametrize("damping", [0.01, 0.05, lambda omega: 0.002 * omega])
def test_peaks_are_those_of_a_finer_record_that_ends_in_still_ground(damping):
    found = uniform({0: "pin", 12: "fixed"}, 10)
    ground = np.random.default_rng(1).normal(size=(6, 12))
    longer = bb.Record(np.pad(ground, ((0, 0), (0, 100))), 0.02).refined(40)
    for effect in ("moment", "shear"):
        expected = np.abs(found.respond(longer, damping).effect(effect)).max(axis=1)
        peaks = found.respond(bb.Record(ground, 0.02), damping).peak(effect)
        assert peaks == pytest.approx(expected, rel=3e-3, abs=1e-6)


def test_many_records_are_as_if_alone():
    found = uniform({0: "pin", 8: "fixed", L: "pin"}, 20)
    records = bb.clough_penzien(3, 2, 0.01, omega_g=25, omega_f=2, seed=1)
    ratios = [0.01, 0.05, 0.2]
    together = found.respond(records, ratios)
    for i, ratio in enumerate(ratios):
        alone = found.respond(records[i], ratio)
        assert together.moment[i] == pytest.approx(alone.moment)
        assert together.peak()[i] == pytest.approx(alone.peak())
    sides = [together.peak(at=8, side=side) for side in ("left", "right")]
    assert together.peak(at=8) == pytest.approx(np.maximum(*sides), rel=2e-3)
    assert found.respond(records[0], ratios).peak()[0] == pytest.approx(together.peak()[0])


def test_records_of_different_steps_and_lengths_go_together():
    rng, found = np.random.default_rng(1), oscillator(9.0)
    short, long = bb.Record(rng.normal(size=50), 0.02), bb.Record(rng.normal(size=400), 0.005)
    both = found.respond([short, long]).deflection
    assert both[0, :197:4] == pytest.approx(found.respond(short).deflection)
    assert both[1] == pytest.approx(found.respond(long).deflection)


def test_too_few_modes_are_warned_of():
    record = bb.Record([0, 1], 0.01)
    assert "82%" in repr(uniform({0: "pin", L: "pin"}, count=1).respond(record))
    assert uniform({0: "pin", L: "pin"}).respond(record).warnings == ()


def test_a_spectrum_agrees_with_lsim_between_the_points():
    record = real_record("RSN1690_NORTH151_SYL-UP.AT2")
    spectrum, fine = bb.response_spectrum(record, [0, 1e-4, 0.05, 0.3, 2]), record.refined(25)
    assert spectrum.acceleration[:2] == pytest.approx(record.pga, rel=2e-3)
    for T, peak in zip(spectrum.period[2:], spectrum.displacement[2:], strict=True):
        w = 2 * np.pi / T
        u = signal.lsim(([1], [1, 0.1 * w, w**2]), fine.acceleration, fine.time)[1]
        assert peak == pytest.approx(np.abs(u).max(), rel=2e-3)


def test_a_spectrum_sees_the_swing_after_a_pulse():
    pulse = bb.Record([0, 1, 0], 0.01)
    assert bb.response_spectrum(pulse, 3, damping=0).velocity == pytest.approx(0.01, rel=1e-3)


def test_simulated_motions_have_their_spectrum():
    def density(w):
        s = 1j * w
        ground = (625 + 30 * s) / (625 + 30 * s + s**2)
        return abs(ground * s**2 / (2.25 + 1.8 * s + s**2)) ** 2

    shaking = bb.clough_penzien(2000, 10, 0.01, omega_g=25, omega_f=1.5, rms=2, seed=1)
    a, top = shaking.acceleration, np.pi / 0.01
    assert a[:, [0, 500, -1]].std(axis=0) == pytest.approx(2, rel=0.05)
    total = integrate.quad(density, 0, top, points=[1.5, 25])[0]
    for lag in (0, 2, 10, 50, 1000):
        exact = integrate.quad(density, 0, top, weight="cos", wvar=lag * 0.01, limit=200)[0] / total
        sampled = np.mean(a[:, lag:] * a[:, : a.shape[1] - lag]) / 4
        assert sampled == pytest.approx(exact, abs=0.07 if lag == 1000 else 0.005)


def test_a_seed_gives_the_same_records_and_scaling_sets_their_peaks():
    few, more = (bb.clough_penzien(n, 2, 0.01, omega_g=25, omega_f=2, seed=3) for n in (2, 5))
    assert more[:2].acceleration == pytest.approx(few.acceleration)
    assert few.scaled([1, 3]).pga == pytest.approx([1, 3])
    assert few[0].scaled([1, 3]).acceleration[1] == pytest.approx(3 * few.scaled(1)[0].acceleration)


STILL = bb.Record(np.zeros((2, 5)), 0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bb.modes(ONE_MASS), "no mass can move"),
        (lambda: bb.modes(bb.Beam([0, 9], 1, {0: "pin", 9: "pin"}), 1), "nodes between"),
        (lambda: bb.modes(ONE_MASS, -1), "negative"),
        (lambda: bb.modes(ONE_MASS, [1, 1]), "lumped="),
        (lambda: bb.modes(ONE_MASS, lumped={0.5: 1}), "not at a node"),
        (lambda: bb.modes(ONE_MASS, 1, count=0), "above zero"),
        (lambda: oscillator(1).respond(STILL, 5), "5% is 0.05"),
        (lambda: oscillator(1).respond(STILL, lambda omega: 5), "5% is 0.05"),
        (lambda: oscillator(1).respond(STILL, -0.01), "negative"),
        (lambda: oscillator(1).respond(STILL, [0.1] * 3), "do not match"),
        (lambda: oscillator(1).respond(np.zeros(5)), "bb.Record"),
        (lambda: oscillator(1).respond(STILL).peak("momet"), "'moment'"),
        (lambda: bb.Record([1, np.nan], 0.01), "finite"),
        (lambda: bb.Record([1], 0.01), "two or more"),
        (lambda: bb.Record([1, 2], 0), "time step"),
        (lambda: STILL.scaled(1), "all zeros"),
        (lambda: bb.Record.stack([STILL[0], bb.Record([0, 1], 0.004)]), "not a multiple"),
        (lambda: bb.response_spectrum(STILL, -1), "negative"),
        (lambda: bb.clough_penzien(1, 9, 0.2, omega_g=25, omega_f=1), "too long"),
        (lambda: bb.clough_penzien(10**6, 9, 0.01, omega_g=25, omega_f=1), "the most is"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(bb.InputError, match=cause):
        call()


def test_a_cantilever_given_by_its_ends_warns():
    found = bb.modes(bb.Beam([0, 10], 1e5, {0: "fixed"}), 1)
    assert found.error[0] == pytest.approx(1 - found.omega[0] / 11.12, abs=0.03)
    assert "too few for mode 1" in repr(found)
    assert "too few" in found.respond(STILL).warnings[0]


def test_enough_nodes_or_true_point_masses_do_not_warn():
    assert uniform({0: "fixed"}).warnings == oscillator(3).warnings == ()
    assert uniform({0: "fixed"}, 10, count=1).warnings == ()
    assert "too few" in uniform({0: "fixed"}, 10, count=4).warnings[0]
    assert "too few" in uniform({0: "fixed"}, count=50).warnings[0]


def test_a_span_with_no_inner_node_is_noticed():
    beam = bb.Beam([*range(11), 30], EI, {0: "pin", 10: "fixed", 30: "fixed"})
    assert "mode 1:" in bb.modes(beam, M).warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_frequencies_before_the_first_doubt_match_a_finer_beam(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 20)
    x, stiffness, mass = np.append(0, rng.uniform(1, 4, n).cumsum()), *rng.uniform(1, 5, (2, n))
    held = {0: "fixed", x[rng.integers(1, n)]: ["pin", "fixed", bb.Spring(0.1)][seed % 3]}
    finer = np.interp(np.arange(8 * n + 1) / 8, np.arange(n + 1), x)
    found = bb.modes(bb.Beam(x, stiffness, held), mass)
    truth = bb.modes(bb.Beam(finer, stiffness.repeat(8), held), mass.repeat(8), count=n).omega
    trusted = np.logical_and.accumulate(found.error <= 0.02).sum()
    assert found.omega[:trusted] == pytest.approx(truth[:trusted], rel=0.025)
    assert found.warnings or trusted >= min(10, found.omega.size)
