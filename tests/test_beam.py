import dataclasses
import pickle

import numpy as np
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
    turns = [result.slope_at(5, side) for side in ("left", "right")]
    assert turns == pytest.approx([0.023438, -0.023438], abs=1e-6)


def test_one_element_fixed_at_both_ends():
    result = bb.Beam([0, 6], EI=1, supports={0: "fixed", 6: "fixed"}).solve([bb.Point(9, at=2)])
    assert result.moment == pytest.approx([-9 * 2 * 16 / 36, -9 * 4 * 4 / 36])


def test_a_stiff_deck_on_springs_shares_a_load_as_a_rigid_body():
    x = np.array([-3.0, -1, 1, 3])
    beam = bb.Beam(x, EI=1e9, supports=dict.fromkeys(x, bb.Spring(2, rotational=5)))
    at = np.linspace(-3, 3, 13)
    rigid = 1 / 4 + 2 * x[0] * at / (2 * x @ x + 4 * 5)
    assert beam.solve([bb.Point(1, at=at)]).reactions[-3] == pytest.approx(rigid, abs=1e-5)


def test_between_the_nodes_is_as_exact_as_at_them():
    loads = [bb.Point(30, 3.3), bb.Distributed(7, 1.2, 8.1), bb.Point(-5, 10)]
    supports, x = {0: "fixed", 6: bb.Spring(900)}, np.linspace(0, 10, 41)
    coarse, fine = (bb.Beam(nodes, 8e3, supports).solve(loads) for nodes in ([0, 6, 10], x))
    for effect in ("shear", "moment", "slope", "deflection"):
        at = getattr(coarse, f"{effect}_at")
        assert at(x) == pytest.approx(getattr(fine, effect), abs=1e-10)
        assert at(x[:40].reshape(4, 10)).shape == (4, 10)


def test_shear_has_two_sides():
    result = SIMPLE.solve([bb.Point(10, 0.1 * 3 * 10), bb.Point(20, 5), bb.Point(99, 10)])
    assert result.shear_at([0, 3, 5, 10], "left") == pytest.approx([0, 17, 7, -13])
    assert result.shear_at([0, 3, 5, 10], "right") == pytest.approx([17, 7, -13, 0])
    assert result.shear == pytest.approx([17, -13, -13])
    assert result.reactions[10] == pytest.approx(13 + 99)


def test_influence_lines_of_two_spans():
    beam = bb.Beam([0, 10, 20], 1, dict.fromkeys([0, 10, 20], "pin"))
    x = np.linspace(0.5, 9.5, 10)
    pier = -x * (100 - x**2) / 400
    assert beam.influence("moment", 10, x) == pytest.approx(pier)
    assert beam.influence("moment", 10, 20 - x) == pytest.approx(pier)
    assert beam.influence("reaction", 20, x) == pytest.approx(pier / 10)
    assert beam.influence("shear", 20, x) == pytest.approx(-pier / 10)
    assert beam.influence("shear", 10, x, "left") == pytest.approx((pier - x) / 10)
    assert beam.influence("shear", 4, x) == pytest.approx((pier - x) / 10 + (x > 4))
    maxwell = beam.solve(bb.Point(1, 13)).deflection_at(x)
    assert beam.influence("deflection", 13, x) == pytest.approx(maxwell)


@pytest.mark.parametrize("nodes", [np.linspace(0, 10, 2001), [0, 5, 5.002, 10]])
def test_a_fine_mesh_or_a_short_element_keeps_its_digits(nodes):
    result = bb.Beam(nodes, EI=8e3, supports={0: "pin", 10: "pin"}).solve([bb.Distributed(8)])
    assert result.moment_at(5) == pytest.approx(100, rel=1e-10)
    assert result.deflection_at(5) == pytest.approx(5 * 8e4 / 384 / 8e3, rel=1e-10)


def test_a_result_does_not_follow_later_changes_to_its_loads():
    force = np.array([10.0, 20])
    result = SIMPLE.solve(bb.Point(force, 2))
    force *= 0
    assert result.shear[:, 1] == pytest.approx([-2, -4])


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
        (lambda: bb.Beam([0, 10], [1, 2], {0: "fixed"}), "one for each element"),
        (lambda: bb.Beam([0, 3.33333, 10 / 3, 10], 1e4, {0: "pin", 10: "pin"}), "from 3.33333 to"),
        (lambda: bb.Beam([0, 0.3, 0.1 * 3, 1], 1, {0: "pin", 1: "pin"}), "rounding"),
        (lambda: bb.Beam([0, 5, 10], [1e4, 1e20], {0: "pin", 10: "pin"}), "rounding"),
        (lambda: bb.Beam([0, 10], 1, {(0, 10): "pin"}), "one position"),
        (lambda: bb.Spring(-1), "negative"),
        (lambda: SIMPLE.solve([bb.Point(1, at=11)]), "off the beam"),
        (lambda: SIMPLE.solve([bb.Distributed(1, 6, 4)]), "before it starts"),
        (lambda: SIMPLE.solve([bb.Point([1, 2], 5), bb.Point([1, 2, 3], 5)]), "do not match"),
        (lambda: SIMPLE.solve([100]), "bb.Point"),
        (lambda: SIMPLE.solve(bb.Distributed(1, profile=[1, 2, 3])), "needs 2 factors"),
        (lambda: SIMPLE.solve([]).moment_at(-1), "section is off the beam"),
        (lambda: SIMPLE.solve([]).shear_at(1, "Left"), "side must be"),
        (lambda: SIMPLE.influence("momnet", 5, [1]), "Did you mean 'moment'"),
        (lambda: SIMPLE.influence("reaction", 5, [1]), "no support at 5"),
        (lambda: SIMPLE.influence("moment", [4, 5], [1]), "one section"),
        (lambda: bb.Beam([0, 1, 2], 1, {0: "pin", 1: "pin"}).influence("shear", 1, 2), "jumps"),
        (lambda: bb.Point(np.nan, at=1), "finite"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(bb.InputError, match=cause):
        call()


def test_a_subclass_may_keep_its_own_attributes_and_a_result_is_plain_data():
    class Span(bb.Beam):
        def __init__(self, length, EI):
            self.EI, self.supports, self.hinges = EI, "two pins", None
            super().__init__([0, length], EI, {0: "pin", length: "pin"})

    span, load = Span(10, 8e3), bb.Point(1, 5)
    assert [*dataclasses.asdict(span.solve(load))] == ["nodes", "deflection", "moment", "reactions"]
    assert bb.collapse(span, load, 100).load_factor == pytest.approx(40)


def test_a_result_survives_pickling():
    result = pickle.loads(pickle.dumps(SIMPLE.solve(bb.Point(10, 4))))
    assert result.moment_at(4) == pytest.approx(24)
    assert result.beam.supports == SIMPLE.supports
    fallen = pickle.loads(pickle.dumps(bb.collapse(SIMPLE, bb.Point(1, 5), [100, 200])))
    assert fallen[1].moment_at(5) == pytest.approx(200)


def test_a_result_made_by_hand_knows_only_its_nodes():
    result = bb.BeamResult(**dataclasses.asdict(SIMPLE.solve(bb.Point(10, 5))))
    assert result.moment[1] == pytest.approx(25)
    with pytest.raises(bb.InputError, match=r"Beam\.solve"):
        result.moment_at(4)
