"""Hinge by hinge, against closed forms, linear programming and small steps of load."""

import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import nnls

import betabook as bb

TWO_SPANS = bb.Beam([0, 5, 10, 15, 20], EI=8e3, supports=dict.fromkeys([0, 10, 20], "pin"))
FIXED = bb.Beam([0, 5, 10], EI=8e3, supports={0: "fixed", 10: "fixed"})
PROPPED = bb.Beam([0, 5, 10], EI=8e3, supports={0: "fixed", 10: "pin"})
LOAD = bb.Point(1, at=5)


def numbers(text):
    return [float(found) for found in re.findall(r"\d+(?:\.\d+)?", text)]


def test_two_spans_with_one_loaded():
    result = bb.collapse(TWO_SPANS, [LOAD], sagging=100, hogging=100)
    assert (result.mode, result.hinges.tolist(), result.warnings) == ("mechanism", [5, 10], ())
    assert result.formed_at == pytest.approx([49.231, 60], abs=1e-3)
    assert result.load_factor == pytest.approx(60)
    assert result.sagging.tolist() == [True, False]
    assert result.moment_at([5, 10, 15]) == pytest.approx([100, -100, -50])
    assert result.moment_at(5, load_factor=32) == pytest.approx(65)
    assert result.critical.all()
    assert all("49.23" in table for table in (repr(result), result._repr_html_()))


def test_hinges_that_form_together_are_all_listed():
    assert bb.collapse(FIXED, LOAD, 100).formed_at == pytest.approx([80, 80, 80])
    both = bb.collapse(TWO_SPANS, [LOAD, bb.Point(1, 15)], 100)
    assert (both.hinges.tolist(), both.load_factor) == ([10, 5, 15], pytest.approx(60))


def test_a_level_moment_between_two_hinges_is_not_yet_collapse():
    beam = bb.Beam([0, 9], 1, {0: "fixed", 9: "fixed"})
    result = bb.collapse(beam, [bb.Point(1, x) for x in (3, 6)], sagging=10, hogging=200)
    assert (result.hinges.tolist(), result.load_factor) == ([3, 6, 0, 9], pytest.approx(70))


def test_a_hinge_runs_out_of_rotation():
    # The ends yield at w = 12, then turn by L³/24EI for each further unit, until w = 16.
    needed = 4 * 1000 / 24 / 8e3
    rotation = needed * np.array([0, 0.5, 0.999, 1.001, np.inf])
    result = bb.collapse(FIXED, bb.Distributed(1), 100, rotation=0, hogging_rotation=rotation)
    assert result.load_factor == pytest.approx([12, 14, 15.996, 16, 16])
    assert result.mode.tolist() == ["rotation"] * 3 + ["mechanism"] * 2
    assert result.rotations[-1].tolist() == pytest.approx([-needed, -needed, 0])
    assert result.hinges[1].tolist() == [0, 10, None]


def test_a_spring_takes_its_part_in_the_rotation():
    beam = bb.Beam([0, 5, 10], 8e3, {0: "fixed", 10: bb.Spring(400)})
    result = bb.collapse(beam, LOAD, 100)
    free = 60 * 100 / 16 / 8e3 + 20 / 400 / 10  # of a simple span, whose far end sinks
    assert result.rotations[0] == pytest.approx(-(free - 100 * 10 / 3 / 8e3))


def test_each_side_of_a_fixed_support_is_a_section():
    beam = bb.Beam([0, 4, 6], 1, {4: "fixed"})
    capacity = {(0, 4): 100, (4, 6): 10}
    assert bb.collapse(beam, bb.Point(1, 0), capacity).load_factor == pytest.approx(25)
    assert bb.collapse(beam, bb.Point(1, 6), capacity).load_factor == pytest.approx(5)


def test_capacities_along_the_beam():
    stepped = bb.collapse(TWO_SPANS, LOAD, {(10, 20): 40, (0, 10): 100})
    assert stepped.load_factor == pytest.approx((100 + 40 / 2) / 2.5)
    sloping = bb.collapse(TWO_SPANS, LOAD, {10: 120, 2: 40}, hogging=100)
    assert sloping.capacity_at([0, 5, 20])[0] == pytest.approx([40, 70, 120])
    assert sloping.load_factor == pytest.approx((70 + 100 / 2) / 2.5)


def test_a_peak_between_chosen_sections_is_warned_of():
    coarse = bb.collapse(PROPPED, bb.Distributed(1), 100, at=[0, 5])
    assert coarse.load_factor == pytest.approx(12)
    assert numbers(coarse.warnings[0]) == [4.17, 5.8333]
    limit = bb.limit_analysis(PROPPED, bb.Distributed(1), 100, at=[0, 5])
    assert (limit.load_factor, limit.anywhere) == pytest.approx((12, 6 + 4 * 2**0.5))
    assert "2.86%" in limit.warnings[0]
    exact = bb.collapse(PROPPED, bb.Distributed(1), 100, at=[0, 20 - 10 * 2**0.5])
    assert (exact.load_factor, exact.warnings) == (pytest.approx(6 + 4 * 2**0.5), ())


def test_a_rotation_capacity_does_not_hide_a_hinge_between_the_nodes():
    def g(M, w):
        return bb.collapse(PROPPED, bb.Distributed(w), M, rotation=0.2).load_factor - 1

    problem = bb.Problem(g, {"M": bb.Normal(100, sd=8), "w": bb.Normal(8, sd=1)})
    k = (6 + 4 * 2**0.5) / 100  # the collapse load is k M
    assert bb.form(problem).beta == pytest.approx((100 * k - 8) / np.hypot(8 * k, 1), abs=1e-4)
    for nodes in ([0, 9], [0, 3, 6, 9]):
        span = bb.Beam(nodes, 8e3, {0: "pin", 9: "pin"})
        found = bb.collapse(span, bb.Distributed(1), 81, rotation=np.array([0.01, np.inf]))
        assert found.load_factor == pytest.approx(8)


def test_a_peak_beside_a_hinge_with_a_rotation_capacity_is_warned_of():
    with pytest.warns(UserWarning, match="lies beside it"):
        bb.collapse(PROPPED, bb.Distributed(1), 10, 100, rotation=0.001)


def test_a_hinge_travels_along_a_fine_mesh():
    beam = bb.Beam(np.linspace(0, 10, 501), 8e3, {0: "fixed", 10: "pin"})
    result = bb.collapse(beam, bb.Distributed(1), sagging=10, hogging=100)
    assert result.load_factor == pytest.approx(0.2 * (1 + 11**0.5) ** 2, rel=1e-5)
    assert result.unloaded.sum() > 50
    assert (np.diff(result.hinges[:-1]) > 0).all()


def test_a_travelling_hinge_cannot_renew_its_rotation_unnoticed():
    beam = bb.Beam(np.linspace(0, 20, 601), 8e3, TWO_SPANS.supports)
    case = beam, bb.Distributed(1, 0, 10), 100, 300
    with pytest.warns(UserWarning, match="too high"):
        fine = bb.collapse(*case, rotation=0.02)
    coarse = bb.collapse(*case, rotation=0.02, at=[4.3, 10])
    assert fine.load_factor > 1.2 * coarse.load_factor
    assert any("moved" in text for text in fine.warnings)
    assert not any("moved" in text for text in coarse.warnings)
    assert not any("moved" in text for text in bb.collapse(*case).warnings)


def test_brittle_hinges_that_form_together_are_not_taken_for_one_that_moves():
    hogging = {0: 100 + 1e-10 * np.arange(-5, 6), 10: 100}
    assert bb.collapse(FIXED, bb.Distributed(1), 100, hogging, rotation=0).warnings == ()


def test_a_hinge_that_takes_its_twins_rotation_is_warned_of():
    with pytest.warns(UserWarning, match="too low"):
        result = bb.collapse(TWO_SPANS, [LOAD, bb.Point(1, 15)], 100, 400, rotation=0.01)
    assert result.mode == "rotation"
    assert numbers(result.warnings[0]) == [15 if result.rotations[0] else 5]
    assert bb.collapse(TWO_SPANS, LOAD, 100, rotation=0.01).warnings == ()


@pytest.mark.parametrize("huge", [1e6, 1e9, 1e16, 1e60, np.inf, np.float32("inf")])
def test_a_huge_capacity_elsewhere_changes_nothing(huge):
    case = TWO_SPANS, bb.Distributed(1, 0, 10), {(0, 10): 100, (10, 20): huge}
    result, limit = bb.collapse(*case), bb.limit_analysis(*case)
    assert [result.load_factor, limit.load_factor] == pytest.approx([6 + 4 * 2**0.5] * 2)
    assert numbers(bb.collapse(*case, at=[5, 10]).warnings[0]) == [4.17, 4.167]


def test_limit_analysis_finds_a_hinge_where_there_is_no_section():
    beam = bb.Beam([0, 10], 1, {0: "pin", 10: "pin"})
    limit = bb.limit_analysis(beam, bb.Distributed(1), 100, at=[0, 10])
    assert (limit.load_factor, limit.anywhere) == pytest.approx((np.inf, 8))
    assert "infinite" in limit.warnings[0]


def test_a_position_far_along_a_road_keeps_its_decimals():
    beam = bb.Beam([12000, 12005, 12010], 1, {12000: "fixed", 12010: "pin"})
    result = bb.collapse(beam, bb.Distributed(1), 100, at=beam.nodes)
    assert 12005.8333 in numbers(result.warnings[0])


def test_the_printed_load_factor_can_be_asked_for():
    result = bb.collapse(FIXED, LOAD, 100)
    assert result.moment_at(5, load_factor=80 + 1e-12) == pytest.approx(100)


def test_likely_slips_are_warned_of():
    [degrees] = bb.collapse(TWO_SPANS, LOAD, 100, rotation=2).warnings
    assert "in radians" in degrees
    [series] = bb.collapse(TWO_SPANS, LOAD, pd.Series({0: 90, 10: 120, 20: 90})).warnings
    assert "read as samples" in series
    assert bb.collapse(TWO_SPANS, LOAD, pd.Series([90, 120, 90])).warnings == ()
    rolling = bb.collapse(TWO_SPANS, bb.Point(1, [5, 10]), 100)
    assert [one.mode for one in rolling] == ["mechanism", "none"]


def random_case(seed):
    """Odd seeds are on a grid with few values, so that hinges tie; even ones are irregular."""
    rng, regular = np.random.default_rng(seed), seed % 2
    kinds = ["pin", "pin", "pin", "fixed", bb.Spring(10 ** rng.uniform(0, 6)), bb.Spring(1e3, 1e3)]
    while True:
        n = rng.integers(3, 16)
        x = 2.5 * np.arange(n) if regular else np.sort(rng.uniform(0, 50, n))
        held = rng.choice(x, rng.integers(1, min(n, 7) + 1), replace=False)
        EI, hinges = 1e4 if regular else 10 ** rng.uniform(2, 6, n - 1), rng.random(n - 2) < 0.1
        try:
            beam = bb.Beam(x, EI, {at: kinds[rng.integers(6)] for at in held}, x[1:-1][hinges])
            break
        except bb.InputError:
            continue
    count = rng.integers(1, 6)
    if regular:
        loads = [*map(bb.Point, rng.choice([-1, 1, 1, 2], count), rng.choice(x, count))]
        return beam, loads, rng.choice([100, 100, 50, 0]), rng.choice([100, 100, 200])
    loads = [*map(bb.Point, rng.normal(5, 10, count), rng.uniform(x[0], x[-1], count))]
    ends, profile = np.sort(rng.uniform(x[0], x[-1], 2)), rng.uniform(0, 2, n - 1)
    sagging = dict(zip(x, rng.uniform(10, 200, n), strict=True))
    hogging = {(x[i], x[i + 1]): rng.uniform(10, 200) for i in range(n - 1)}
    return beam, [*loads, bb.Distributed(rng.normal(1, 1), *ends, profile)], sagging, hogging


@pytest.mark.parametrize(
    ("beams", "least"), [(90, 1), pytest.param(300, 10, marks=pytest.mark.release)]
)
def test_random_beams_agree_with_limit_analysis(beams, least):
    seen = dict.fromkeys(["unloading", "partial", "simultaneous", "between", "no mechanism"], 0)
    for seed in range(beams):
        case = random_case(seed)
        try:
            limit = bb.limit_analysis(*case)
        except bb.InputError:
            limit = None
        if limit is None or np.isinf(limit.load_factor):
            with pytest.raises(bb.InputError, match="no mechanism"):
                bb.collapse(*case)
            seen["no mechanism"] += 1
            continue
        result = bb.collapse(*case)
        assert result.load_factor == pytest.approx(limit.load_factor, rel=1e-6, abs=1e-9), seed
        restraints = sum(
            1 + (k in ("fixed", bb.Spring(1e3, 1e3))) for k in case[0].supports.values()
        )
        seen["partial"] += result.critical.sum() <= restraints - 2 - case[0].hinges.size
        seen["unloading"] += result.unloaded.any()
        seen["simultaneous"] += (np.diff(result.formed_at) == 0).any()
        named = [*case[0].nodes, *(load.at for load in case[1] if isinstance(load, bb.Point))]
        seen["between"] += not np.isin(result.hinges, named).all()
    assert min(seen.values()) >= least, seen


def by_small_steps(x, elastic, capacity, factor):
    """Three unit spans with EI = 1: the three-moment equation, and a least-squares return."""
    hats = np.maximum(1 - np.abs(x[:, None] - [1, 2]), 0)
    shapes = hats @ np.linalg.cholesky(np.linalg.inv(np.array([[4, 1], [1, 4]]) / 6))
    both = np.vstack([shapes, -shapes])
    root = np.linalg.cholesky(both @ both.T + 1e-9 * np.eye(len(both)))
    turned, turning, level, step = np.zeros(len(both)), np.zeros(len(both)), 0, factor / 200
    while level < factor:
        target = min(level + step, factor)
        excess = target * np.append(elastic, -elastic) - both @ both.T @ turned - capacity
        more = nnls(root.T, np.linalg.solve(root, excess))[0]
        if ((more > 0) != turning).any() and step > 1e-6 * factor:
            step /= 4  # halt at each change of hinges
        else:
            turned, turning, level = turned + more, more > 0, target
            step = min(2 * step, factor / 200)
    return turned[: x.size] - turned[x.size :]


def test_rotations_and_unloading_agree_with_small_steps():
    x, rng = np.arange(1, 12) / 4, np.random.default_rng(1)
    beam = bb.Beam([0, *x, 3], 1, dict.fromkeys(range(4), "pin"))
    loads = [*map(bb.Point, rng.normal(1, 1, (11, 500)), x)]
    capacity = rng.uniform(0.2, 2, (2, 11, 500))
    results = bb.collapse(beam, loads, *(dict(zip(x, c, strict=True)) for c in capacity))
    elastic = beam.solve(loads).moment[:, 1:-1]
    unloading = np.flatnonzero(results.unloaded.any(axis=1))[:10]
    assert unloading.size == 10
    for i in [*range(10), *unloading]:
        result = results[i]
        factor = result.load_factor * (1 - 1e-6)
        expected = by_small_steps(x, elastic[i], capacity[..., i].ravel(), factor)
        ours = (result.hinges == x[:, None]) @ result.rotations
        assert ours == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())


@pytest.mark.filterwarnings("ignore:collapse")
def test_samples_are_as_if_alone():
    rng, n = np.random.default_rng(1), 40
    force, at, end = rng.normal(20, 30, n), rng.uniform(0, 20, n), rng.uniform(0, 20, n)
    at[:3] = 5, 10, 7  # on a node, on a support, and on the other load
    sagging, hogging = rng.uniform(50, 150, (2, n))
    rotation = rng.uniform(0, 0.03, n)

    def run(i, method=bb.collapse, **more):
        loads = [bb.Point(force[i], at[i]), bb.Point(9, 7), bb.Distributed(2, 0, end[i])]
        return method(TWO_SPANS, loads, {0: sagging[i], 20: 100}, hogging[i], **more)

    together = run(..., rotation=rotation)
    assert set(together.mode) == {"mechanism", "rotation"}
    for i in range(n):
        alone = run(i, rotation=rotation[i])
        assert together.load_factor[i] == pytest.approx(alone.load_factor)
        assert together.hinges[i].compressed() == pytest.approx(alone.hinges)
        assert repr(together[i]) == repr(alone)
    assert together.moment_at([3, 4])[-1] == pytest.approx(alone.moment_at([3, 4]))
    assert run(...).load_factor == pytest.approx(run(..., bb.limit_analysis).load_factor)


def test_many_samples_take_little_memory_and_keep_their_shape():
    hogging = np.linspace(10, 300, 60_000).reshape(3, -1)
    tracemalloc.start()
    result = bb.collapse(TWO_SPANS, LOAD, 100, hogging)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    np.testing.assert_allclose(result.load_factor, (100 + hogging / 2) / 2.5)
    np.testing.assert_array_equal(result.hinges[..., 0], np.where(hogging < 600 / 13, 10, 5))


@pytest.mark.parametrize(("length", "force"), [(1e3, 1e3), (1e-3, 1e-6), (1e3, 1e9)])
@pytest.mark.parametrize("method", [bb.collapse, bb.limit_analysis])
def test_units_do_not_matter(method, length, force):
    nodes = length * np.arange(0.0, 21, 5)
    beam = bb.Beam(nodes, 8e3 * force * length**2, dict.fromkeys(nodes[::2], "pin"))
    result = method(beam, bb.Point(force, nodes[1]), 100 * force * length)
    assert (result.load_factor, result.warnings) == (pytest.approx(60), ())


def test_it_serves_as_a_limit_state():
    def g(M, P):
        return bb.collapse(TWO_SPANS, bb.Point(P, 5), M).load_factor - 1

    M, P = bb.Lognormal(100, cov=0.1), bb.Lognormal(30, cov=0.2)
    result = bb.form(bb.Problem(g, {"M": M, "P": P}))
    beta = (np.log(0.6) + M.mu - P.mu) / np.hypot(M.sigma, P.sigma)
    assert (result.beta, result.warnings) == (pytest.approx(beta, abs=1e-4), ())


@pytest.mark.parametrize("method", [bb.collapse, bb.limit_analysis])
def test_suspect_samples_are_warned_of(method):
    assert "read as samples" in method(TWO_SPANS, LOAD, [100, 90, 80, 90, 100]).warnings[0]
    rolling = method(TWO_SPANS, bb.Point(1, [5, 10]), 100)
    assert rolling.load_factor == pytest.approx([60, np.inf])
    assert numbers(rolling.warnings[0]) == [1, 2, 1]  # how many, of how many, and the first


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bb.collapse(TWO_SPANS, LOAD, 100, -100), "hogging, a capacity, cannot be neg"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, np.nan), "finite"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, 100, rotation=np.nan), "rotation"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, 100, rotation="some"), "must be a number"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, 100, rotation=True), "must be a number"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, np.ma.masked_less([1.0, 9.0], 5)), "masked"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, np.inf), "infinite capacities"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, {}), "must map positions"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, {0: 1, (0, 20): 1}), "must map positions"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, {(0, 10): 1}), "must cover the beam"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, {(0, 12): 1, (10, 20): 1}), "overlap"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, {25: 1}), "off the beam"),
        (lambda: bb.collapse(TWO_SPANS, bb.Point([1, 2], 5), [1, 2, 3]), "do not match"),
        (lambda: bb.collapse(TWO_SPANS, LOAD, []), "no samples"),
        (lambda: bb.collapse(TWO_SPANS, [], 100), "no load"),
        (lambda: bb.collapse(TWO_SPANS, bb.Point(1, 21), 100), "off the beam"),
        (lambda: bb.collapse(TWO_SPANS, bb.Point(0, 5), 100), "no mechanism"),
        (lambda: bb.collapse(FIXED, bb.Distributed(1), 100, at=[0, 10]), "may lack a section"),
        (lambda: bb.collapse(FIXED, LOAD, 100, at=[]), "one or more positions"),
        (lambda: bb.collapse([LOAD], FIXED, 100), "must be a bb.Beam"),
        (lambda: bb.collapse(FIXED, LOAD, 100).moment_at(5, load_factor=81), "fails at 80"),
        (lambda: bb.collapse(FIXED, LOAD, 100)[0], "no samples"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(bb.InputError, match=cause):
        call()
