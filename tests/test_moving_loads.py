import numpy as np
import pytest

import betabook as bb


def by_statics(span, loads, positions):
    """The moment under each axle, from the left reaction. Positions: trials by axles."""
    loads = loads * ((positions >= 0) & (positions <= span))
    reaction = (loads * (1 - positions / span)).sum(axis=-1, keepdims=True)
    x = positions.clip(0, span)
    arms = np.maximum(x[..., :, None] - positions[..., None, :], 0)
    return reaction * x - (loads[..., None, :] * arms).sum(axis=-1)


def test_one_axle():
    result = bb.greatest_moment(10, [100], [])
    assert (result.moment, result.at) == (250, 5)


@pytest.mark.parametrize("gap", [0, 1, 5.8, 5.9, 30])
def test_two_equal_axles_until_one_alone_does_more(gap):
    both = 100 * (20 - gap) ** 2 / 80 if gap < 10 else 0
    assert bb.greatest_moment(10, [100, 100], [gap]).moment == pytest.approx(max(both, 250))


def test_random_trains_match_a_fine_sweep():
    rng = np.random.default_rng(5)
    for n in rng.integers(1, 8, 40):
        span, loads, gaps = rng.uniform(2, 40), rng.uniform(0, 200, n), rng.uniform(0.5, 9, n - 1)
        offsets = np.append(0, gaps.cumsum())
        swept = by_statics(span, loads, np.linspace(-offsets[-1], span, 5000)[:, None] + offsets)
        result = bb.greatest_moment(span, loads, gaps)
        assert result.moment == pytest.approx(swept.max(), rel=1e-4)
        assert by_statics(span, loads, result.positions).max() == pytest.approx(result.moment)
        assert np.abs(result.positions - result.at).min() < 1e-9


def test_samples_match_one_at_a_time():
    rng = np.random.default_rng(6)
    spans, loads = rng.uniform(3, 30, 5), rng.uniform(50, 150, (5, 3))
    singly = [bb.greatest_moment(s, p, [4, 1.3]).moment for s, p in zip(spans, loads, strict=True)]
    assert bb.greatest_moment(spans, loads, [4, 1.3]).moment == pytest.approx(singly)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0, [1], []), "span must be above zero"),
        ((10, [1, 1], [1, 1]), "one spacing fewer"),
        ((10, [], []), "0 axles"),
        ((10, [1, -1], [1]), "negative"),
        ((10, [1, 1], [-1]), "negative"),
    ],
)
def test_mistakes_are_named(arguments, cause):
    with pytest.raises(bb.InputError, match=cause):
        bb.greatest_moment(*arguments)
