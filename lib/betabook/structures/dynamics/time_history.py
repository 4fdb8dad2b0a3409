"""The time history by modal superposition, v(t) = Σ Γₙ φₙ Dₙ(t), as in Chopra (2020). Lesson 9."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betabook._checks import Array, common_shape, non_negative
from betabook._frames import frame
from betabook.errors import InputError
from betabook.structures.beam.effects import Effect, Side, Solution, larger
from betabook.structures.dynamics.ground_motion import Record
from betabook.structures.dynamics.oscillator import Oscillators, damping_ratio
from betabook.structures.dynamics.peak_response import peak_response
from betabook.structures.memory import check_size

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """The result of :meth:`Modes.respond`. Its axes are the records, then time, then positions.

    It is the effect of the shaking alone, with no dead load, and deflections are relative to the
    supports. Signs and sides are as in :class:`BeamResult`.
    """

    time: Array
    """The time of each point of the record, in s."""
    warnings: tuple[str, ...]
    """What may be wrong with this result, and what to try."""
    _record: Record
    _omega: Array
    _zeta: Array  # the last axis runs over the modes, and any before it over the records
    _modes: Solution  # the beam bent into each mode, for Dₙ = 1

    @cached_property
    def oscillators(self) -> Array:
        """The displacement Dₙ of each mode's oscillator. The last axis runs over the modes."""
        size = (self._omega.size, *self._samples, self.time.size)
        remedy = "Keep fewer modes with count=, take fewer records, or ask only for the peak."
        check_size(size, f"the history of {self._omega.size} modes", remedy)
        D = np.moveaxis(np.empty(size), 0, -1)
        for index, oscillators, ground in self._each_record():
            D[index] = oscillators.displacement(ground).T
        return D

    @property
    def deflection(self) -> Array:
        """The deflection at each node."""
        return self.effect("deflection")

    @property
    def moment(self) -> Array:
        """The moment at each node."""
        return self.effect("moment")

    def effect(self, effect: Effect, at: ArrayLike | None = None, side: Side = None) -> Array:
        """The ``"moment"``, ``"shear"``, ``"slope"`` or ``"deflection"`` through time.

        It is given at each ``time``, and at the positions ``at``, which by default are the nodes.
        """
        x = self._positions(at)
        size = (*self._samples, self.time.size)
        remedy = "Name fewer positions in at=, or ask only for the peak."
        check_size((*size, x.size), f"the whole history of the {effect}", remedy)
        left, right, jumps = self._in_each_mode(effect, x, side)
        total = self.oscillators @ right
        total[..., jumps] = larger(self.oscillators @ left[:, jumps], total[..., jumps])
        return total.reshape(size + x.shape)

    def peak(
        self, effect: Effect = "moment", at: ArrayLike | None = None, side: Side = None
    ) -> Array:
        """The greatest absolute value that an effect reaches under each record, within 0.2%.

        It includes the times between the record's points, and the free vibration after the record
        ends. So it can exceed every value that :meth:`effect` gives.
        """
        x = self._positions(at)
        left, right, jumps = self._in_each_mode(effect, x, side)
        weights = np.hstack([right, left[:, jumps]]).T
        peaks = np.empty((*self._samples, x.size))
        for index, oscillators, ground in self._each_record():
            on_right, on_left = np.split(peak_response(oscillators, ground, weights), [x.size])
            on_right[jumps] = np.maximum(on_right[jumps], on_left)
            peaks[index] = on_right
        return peaks.reshape(self._samples + x.shape)[()]

    @property
    def _samples(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._record.acceleration.shape[:-1], self._zeta.shape[:-1])

    def _each_record(self) -> Iterator[tuple[tuple[int, ...], Oscillators, Array]]:
        """Each record's index, the oscillators with its damping, and its acceleration."""
        ground = np.broadcast_to(self._record.acceleration, (*self._samples, self.time.size))
        zeta = np.broadcast_to(self._zeta, (*self._samples, self._omega.size))
        oscillators = None
        for index in np.ndindex(self._samples):
            if oscillators is None or (oscillators.zeta != zeta[index]).any():
                oscillators = Oscillators(self._omega, zeta[index], self._record.dt)
            yield index, oscillators, ground[index]

    def _positions(self, at: ArrayLike | None) -> Array:
        elements = self._modes.elements
        return elements.nodes if at is None else elements.on_beam(at, "a section")

    def _in_each_mode(
        self, effect: Effect, x: Array, side: Side
    ) -> tuple[Array, Array, NDArray[np.bool_]]:
        """The effect of each mode to the left and to the right of each x, and where they differ."""
        left = self._modes.at(effect, x.ravel(), side or "left")
        right = self._modes.at(effect, x.ravel(), side or "right")
        jumps = (np.abs(left - right) > 1e-9 * np.abs(right).max(initial=0)).any(axis=0)
        return left, right, jumps

    def __repr__(self) -> str:
        records = np.prod(self._samples, dtype=int)
        size = f"{records:,} × {self.time.size:,} points, from {self._omega.size} modes"
        return "\n".join([f"History of {size}", *(f"  warning: {w}" for w in self.warnings)])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each record, time and node, with the deflection and the moment."""
        columns: dict[str, Any] = {"deflection": self.deflection, "moment": self.moment}
        table = frame(columns, {"time": self.time, "x": self._modes.elements.nodes}, each="record")
        return table.assign(warnings=" ".join(self.warnings))


def modal_damping(
    record: Record, omega: Array, damping: ArrayLike | Callable[[Array], ArrayLike]
) -> Array:
    """The damping ratios, checked. The last axis is for the modes, and any others for records."""
    if callable(damping):
        zeta = non_negative(damping(omega), "damping")  # a high mode may be overdamped
        if zeta.shape not in ((), omega.shape):
            raise InputError(f"damping must give a ratio for each of {omega.size} modes.")
        damping_ratio(zeta.min())
    else:
        zeta = damping_ratio(damping)[..., None]
    common_shape({"motion": record.acceleration[..., 0], "damping": np.empty(zeta.shape[:-1])})
    return zeta
