"""The absolute maximum moment of axles on a simple span: the greatest M = Σ Pᵢ η(xᵢ)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from betabook._checks import Array, all_positive, common_shape, non_negative
from betabook._frames import frame
from betabook.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MOST_AXLES = 5_000


@dataclass(frozen=True)
class GreatestMoment:
    """The result of :func:`greatest_moment`."""

    moment: Array
    """The greatest sagging moment, over all sections and all positions of the train."""
    at: Array
    """The section where it occurs, measured from the left support."""
    positions: Array
    """Where each axle then stands, first axle leftmost. Some may be off the span."""

    def to_frame(self) -> "pd.DataFrame":
        """A row for each sample, with a column for each axle's position."""
        axles = np.moveaxis(self.positions, -1, 0)
        positions = {f"position_{number}": x for number, x in enumerate(axles, 1)}
        return frame({"moment": self.moment, "at": self.at} | positions)


def greatest_moment(span: ArrayLike, axles: ArrayLike, spacings: ArrayLike) -> GreatestMoment:
    """The absolute maximum moment under a moving axle train, found exactly.

    With η the influence line, the maximum lies under an axle that stands at x, where e is the
    distance from that axle to the resultant of those on the span::

        x = (L - e) / 2,    M = Σ Pᵢ η(xᵢ)

    Taking all the axles can miss it on a short span (etj.uotechnology.edu.iq/article_65980.html),
    so every axle is tried with each run of axles that shares the span with it as it crosses.
    Lesson 13 draws an influence line. Each argument may carry a leading axis of samples.

    Args:
        span: The distance between the supports.
        axles: The axle loads in order, downward.
        spacings: The distance from each axle to the next: one fewer than the axles.

    Example:
        Two equal axles, a apart, give P (2L - a)² / 8L.

        >>> import betabook as bb
        >>> print(round(bb.greatest_moment(10, axles=[100, 100], spacings=[2]).moment, 6))
        405.0
    """
    length = all_positive(span, "span")[..., None]
    loads = np.atleast_1d(non_negative(axles, "an axle load"))
    gaps = np.atleast_1d(non_negative(spacings, "an axle spacing"))
    n = loads.shape[-1]
    if n == 0 or gaps.shape[-1] != n - 1:
        raise InputError(
            f"a train needs one spacing fewer than its axles; got {n} axles "
            f"and {gaps.shape[-1]} spacings."
        )
    if n > MOST_AXLES:
        raise InputError(
            f"a train has at most {MOST_AXLES:,} axles, not {n:,}. "
            "Give separate vehicles as samples, one in each row."
        )
    offsets = np.concatenate([np.zeros((*gaps.shape[:-1], 1)), gaps.cumsum(axis=-1)], axis=-1)
    shape = common_shape(
        {"span": length[..., 0], "each axle": loads[..., 0], "each spacing": offsets[..., 0]}
    )

    best, at, shift = np.full(shape, -1.0), np.zeros(shape), np.zeros(shape)
    for axle in range(n):
        moment, x = _under_one_axle(length, loads, offsets - offsets[..., axle, None])
        better = moment > best + 1e-12 * np.abs(best)  # of equal maxima, the first axle's
        best, at = np.where(better, moment, best), np.where(better, x, at)
        shift = np.where(better, x - offsets[..., axle], shift)
    return GreatestMoment(best[()], at[()], shift[..., None] + offsets)


def _under_one_axle(L: Array, loads: Array, d: Array) -> tuple[Array, Array]:
    """The greatest moment under the axle from which the distances d are measured, and its x.

    As x grows, axles on its left enter the span and those on its right leave. Between two such
    events M is a parabola. Outside that range the parabola lies below the true M, so the peak
    of a parabola never overestimates the maximum.
    """
    P, d = np.broadcast_arrays(loads * (np.abs(d) <= L), d)
    left = d < 0
    order = np.argsort(np.where(left, -d, L - d), axis=-1, kind="stable")

    def on_span(values: Array) -> Array:
        """Their sum over the axles on the span, before each event."""
        change = np.take_along_axis(np.where(left, values, -values), order, axis=-1)
        return np.asarray((values * ~left).sum(-1, keepdims=True) + change.cumsum(-1) - change)

    weight, first_moment = on_span(P), on_span(P * d)
    e = np.divide(first_moment, weight, out=np.zeros(P.shape), where=weight > 0)
    x = np.clip((L - e) / 2, 0, L)
    moments = x * (weight * (L - x) - first_moment) / L + on_span(P * d * left)
    peak = moments.argmax(axis=-1, keepdims=True)
    return moments.max(axis=-1), np.take_along_axis(x, peak, axis=-1)[..., 0]
