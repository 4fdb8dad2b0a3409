import numpy as np
import pycba
import pytest

import betabook as bb

SIMPLE = bb.Beam([0, 5, 10], EI=8e3, supports={0: "pin", 10: "pin"})


def test_two_spans_match_the_textbook():
    beam = bb.Beam([0, 5, 10, 15, 20], EI=8e3, supports={0: "pin", 10: "pin", 20: "pin"}, hinges=[])
    result = beam.solve([bb.Distributed(9)])
    assert result.moment == pytest.approx(900 * np.array([0, 1 / 16, -1 / 8, 1 / 16, 0]), abs=1e-9)
    assert result.reactions == pytest.approx({0: 33.75, 10: 112.5, 20: 33.75})
    assert result.deflection[1] == pytest.approx(9e4 / 192 / 8e3)


def test_a_hinge_between_fixed_ends_makes_two_cantilevers():
    beam = bb.Beam([0, 5, 10], EI=8000, supports={0: "fixed", 10: "fixed"}, hinges=[5])
    result = beam.solve(bb.Distributed(9))
    assert result.deflection[1] == pytest.approx(9 * 5**4 / 8 / 8000)
    assert result.moment == pytest.approx([-112.5, 0, -112.5], abs=1e-9)


def test_one_element_fixed_at_both_ends():
    result = bb.Beam([0, 6], EI=1, supports={0: "fixed", 6: "fixed"}).solve([bb.Point(9, at=2)])
    assert result.moment == pytest.approx([-9 * 2 * 16 / 36, -9 * 4 * 4 / 36])


def test_a_stiff_deck_on_springs_shares_a_load_as_a_rigid_body():
    x = np.array([-3.0, -1, 1, 3])
    beam = bb.Beam(x, EI=1e9, supports=dict.fromkeys(x, bb.Spring(2, rotational=5)))
    at = np.linspace(-3, 3, 13)
    rigid = 1 / 4 + 2 * x[0] * at / (2 * x @ x + 4 * 5)
    assert beam.solve([bb.Point(1, at=at)]).reactions[-3] == pytest.approx(rigid, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_random_beams_on_springs_agree_with_pycba(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 6)
    lengths, EI = rng.uniform(1, 8, n), rng.uniform(1e3, 1e4, n)
    nodes, springs = np.append(0, lengths.cumsum()), rng.uniform(1e2, 1e4, (n + 1, 2))
    a, start, cover = rng.uniform(0.1, 0.45, 3) * lengths[[0, -1, -1]]
    beam = bb.Beam(nodes, EI, {x: bb.Spring(*k) for x, k in zip(nodes, springs, strict=True)})
    left = nodes[-2] + start
    ours = beam.solve([bb.Point(50, at=a), bb.Distributed(7, left, left + cover)])

    loads = [[1, 2, 50, a], [n, 3, 7, start, cover]]
    peer = pycba.BeamAnalysis(lengths, EI, springs.ravel(), loads)
    peer.analyze()
    deflection = -peer.beam_results.D[::2]
    assert ours.deflection == pytest.approx(deflection)
    assert list(ours.reactions.values()) == pytest.approx(springs[:, 0] * deflection)
    assert sum(ours.reactions.values()) == pytest.approx(50 + 7 * cover)


def test_a_fine_mesh_is_as_good_as_a_coarse_one():
    beam = bb.Beam(np.linspace(0, 10, 301), EI=8e3, supports={0: "pin", 10: "pin"})
    assert beam.solve([bb.Distributed(8)]).moment[150] == pytest.approx(100, rel=1e-5)


def test_loads_carry_samples():
    force, at = np.array([10.0, 20, 30]), np.array([0, 2.5, 10])
    result = SIMPLE.solve([bb.Point(force, at), bb.Distributed(2)])
    assert result.moment.shape == (3, 3)
    assert result.moment[:, 1] == pytest.approx(25 + force * np.minimum(at, 10 - at) / 2)
    assert result.reactions[0] == pytest.approx(10 + force * (1 - at / 10))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bb.Beam([0, 10], 1, {0: "pin"}), "mechanism"),
        (lambda: bb.Beam([0, 10], 1, {}), "mechanism"),
        (lambda: bb.Beam([0, 10], 1, {0: bb.Spring(), 10: "pin"}), "mechanism"),
        (lambda: bb.Beam([0, 5, 10], 1, {0: "pin", 10: "pin"}, hinges=[5]), "mechanism"),
        (lambda: bb.Beam([0, 1, 2, 3], 1, {0: "fixed", 1: "pin"}, hinges=[2]), "mechanism"),
        (lambda: bb.Beam([0, 10], 1, {0: "fixed"}, hinges=[10]), "end of the beam"),
        (lambda: bb.Beam([0, 10], 1, {0: "pin", 7: "pin"}), "not at a node"),
        (lambda: bb.Beam([0, 10], 1, {0: "roller"}), "not 'roller'"),
        (lambda: bb.Beam([0, 10, 5], 1, {0: "fixed"}), "increasing"),
        (lambda: bb.Beam([0, 10], -1, {0: "fixed"}), "EI must be above zero"),
        (lambda: bb.Beam([0, 10], [1, 2], {0: "fixed"}), "one an element"),
        (lambda: bb.Beam([0, 3.33333, 10 / 3, 10], 1e4, {0: "pin", 10: "pin"}), "from 3.33333 to"),
        (lambda: bb.Beam([0, 0.3, 0.1 * 3, 1], 1, {0: "pin", 1: "pin"}), "rounding"),
        (lambda: bb.Beam([0, 5, 10], [1e4, 1e20], {0: "pin", 10: "pin"}), "rounding"),
        (lambda: bb.Beam([0, 10], 1, {(0, 10): "pin"}), "one position"),
        (lambda: bb.Spring(-1), "negative"),
        (lambda: SIMPLE.solve([bb.Point(1, at=11)]), "off the beam"),
        (lambda: SIMPLE.solve([bb.Distributed(1, 6, 4)]), "before it starts"),
        (lambda: SIMPLE.solve([bb.Point([1, 2], 5), bb.Point([1, 2, 3], 5)]), "numbers of samples"),
        (lambda: SIMPLE.solve([100]), "bb.Point"),
        (lambda: bb.Point(np.nan, at=1), "finite"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(bb.InputError, match=cause):
        call()
