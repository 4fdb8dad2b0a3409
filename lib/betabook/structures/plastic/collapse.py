"""Plastic collapse: raise λ, hinge by hinge, while |M| ≤ Mp. Caprani (2009); Lesson 8."""

import warnings
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from betabook._checks import Array, non_negative
from betabook._frames import frame
from betabook._table import Report
from betabook.errors import InputError
from betabook.structures.beam.beam import Beam
from betabook.structures.beam.effects import Side, diagram, either_side
from betabook.structures.beam.loads import Loads
from betabook.structures.plastic import diagnostics
from betabook.structures.plastic.batches import batches, gather
from betabook.structures.plastic.capacities import CapacityInput
from betabook.structures.plastic.event_to_event import MECHANISM, MODES, NONE, SIMULTANEOUS
from betabook.structures.plastic.hinge_search import add_hinge_sections
from betabook.structures.plastic.load_case import NO_MECHANISM, LoadCase, load_case

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class CollapseResult:
    """The result of :func:`collapse`. It prints as a small table.

    The samples' axis comes first in every array. Samples form different numbers of hinges, so
    the arrays of hinges are then masked beyond each one's last. ``result[i]`` is sample i alone.
    """

    load_factor: Array
    """The multiple of the loads at which the beam fails."""
    mode: NDArray[np.str_]
    """``"mechanism"``, or ``"rotation"`` if a hinge reaches its rotation capacity first.
    ``"none"`` marks a sample that its loads cannot collapse, whose load factor is infinite."""
    hinges: Array
    """The positions of the hinges in the order of forming; those that form together, from the
    left. A place is listed again if it later yields the other way, or on a fixed support's other
    side. A hinge that travels is listed at several places along its way."""
    formed_at: Array
    """The load factor at which each hinge first forms."""
    sagging: NDArray[np.bool_]
    """Whether each hinge sags; if not, it hogs."""
    rotations: Array
    """The plastic rotation of each hinge at failure, in radians, positive sagging."""
    unloaded: NDArray[np.bool_]
    """Whether each hinge has closed again, so that its moment at failure is below its capacity."""
    critical: NDArray[np.bool_]
    """Whether each hinge turns in the mechanism, or has reached its rotation capacity."""
    warnings: tuple[str, ...]
    """What may be wrong with this result, and what to try. They are shown in the table."""
    _case: LoadCase = field(compare=False)

    @property
    def beam(self) -> Beam:
        """The beam that was analysed."""
        return self._case.beam

    def __getitem__(self, index: int | tuple[int, ...]) -> "CollapseResult":
        shape = self._case.shape
        if not shape:
            raise InputError("this result is of one beam, so it has no samples to choose from.")
        number = np.arange(self._case.size).reshape(shape)[index]
        if number.ndim:
            raise InputError("choose one sample, as in result[0]; or slice one of its arrays.")
        sample = self._case.part(slice(number, number + 1))
        result, _ = _analyse(replace(sample, shape=(), warnings=()))
        return result

    def moment_at(self, x: ArrayLike, side: Side = None, load_factor: float | None = None) -> Array:
        """The moment at any positions, at failure or at an earlier ``load_factor``."""
        stop = np.inf if load_factor is None else non_negative(load_factor, "load_factor")
        least = self.load_factor.min()
        if np.ndim(stop) or (load_factor is not None and stop > least * (1 + SIMULTANEOUS)):
            raise InputError(f"load_factor must be one number, and the beam fails at {least:g}.")
        case = self._case

        def moment(at: Array, right: bool) -> Array:
            each = [batch.moment(at[None], right) for batch in batches(case, float(stop), at.size)]
            return np.concatenate(each).reshape(*case.shape, at.size)

        return either_side(moment, case.elements, x, side)

    def capacity_at(self, x: ArrayLike) -> tuple[Array, Array]:
        """The sagging and hogging capacities at any positions; at a step, the weaker side's."""
        case, at = self._case, self._case.elements.on_beam(x, "a section")

        def weaker(name: str) -> Array:
            sides = [case.capacities[name].at(at.ravel(), right) for right in (False, True)]
            values = np.broadcast_to(np.minimum(*sides), (case.size, at.size))
            return values.reshape(case.shape + at.shape)[()]

        return weaker("sagging"), weaker("hogging")

    def diagram(self, load_factor: float | None = None) -> tuple[Array, Array]:
        """Positions and moments to plot, at failure or at an earlier ``load_factor``."""
        moment = partial(self.moment_at, load_factor=load_factor)
        return diagram(moment, self._case.elements, self._case.loads)

    def _report(self) -> Report:
        if self._case.shape:
            return Report("Plastic collapse", self._summary_of_samples(), (), self.warnings)
        rows: list[tuple[str, ...]] = [
            (
                self._case.position_text(x),
                "sagging" if self.sagging[i] else "hogging",
                f"{self.formed_at[i]:.4g}",
                f"{abs(self.rotations[i]):.4f}",
                self._state_at_failure(i),
            )
            for i, x in enumerate(self.hinges)
        ]
        summary = [("load factor", f"{self.load_factor:.4g}"), ("mode", str(self.mode))]
        header = ("hinge at", "sense", "forms at", "rotation", "at failure")
        return Report("Plastic collapse", summary, [header, *rows], self.warnings)

    def _state_at_failure(self, hinge: int) -> str:
        if not self.critical[hinge]:
            return "unloaded" if self.unloaded[hinge] else ""
        return "in the mechanism" if self.mode == MODES[MECHANISM] else "rotation capacity reached"

    def _summary_of_samples(self) -> list[tuple[str, ...]]:
        low, high = self.load_factor.min(), self.load_factor.max()
        modes = zip(*np.unique(self.mode, return_counts=True), strict=True)
        counts = [(f"mode: {mode}", f"{count:,}") for mode, count in modes]
        size = ("samples", f"{self.load_factor.size:,}")
        return [size, ("load factor", f"{low:.4g} to {high:.4g}"), *counts]

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def to_frame(self) -> "pd.DataFrame":
        """A row for each hinge, in the order of forming.

        With samples it has a row for each sample; ``result[i].to_frame()`` has that one's hinges.
        """
        columns: dict[str, Any] = {"load_factor": self.load_factor, "mode": self.mode}
        columns["warnings"] = " ".join(self.warnings)
        if self._case.shape:
            return frame(columns)
        hinges = {
            "x": self.hinges,
            "formed_at": self.formed_at,
            "sagging": self.sagging,
            "rotation": self.rotations,
            "unloaded": self.unloaded,
            "critical": self.critical,
        }
        return frame(hinges | columns, {"hinge": range(1, len(self.hinges) + 1)})


def collapse(
    beam: Beam,
    loads: Loads,
    sagging: CapacityInput,
    hogging: CapacityInput | None = None,
    rotation: CapacityInput | None = None,
    *,
    hogging_rotation: CapacityInput | None = None,
    at: ArrayLike | None = None,
) -> CollapseResult:
    """Raise all the loads together, hinge by hinge, until the beam fails.

    At load factor λ, the moment is the elastic one plus that of the redundants X::

        M = λ M_elastic + Σ Xⱼ mⱼ,    -hogging ≤ M ≤ sagging

    This is incremental analysis (Caprani, 2009, Plastic Analysis, section 3.2; Lesson 8). A hinge
    turns at a constant moment, and closes if it would turn backwards. Supports never fail.

    A hinge forms wherever the moment reaches the capacity, between the nodes too, unless ``at``
    fixes the sections. A hinge with a rotation capacity stays at one section. The result warns if
    the moment at failure exceeds the capacity where no hinge may form, and if the choice of
    sections may have decided whether a hinge reaches its rotation capacity. A doubt that a rotation
    capacity causes is also issued as a Python warning, so that it shows from inside a limit state.

    Each capacity is a positive size, in one of three forms. A value may be infinite. It may also
    be an array of samples, as may the loads.

    - One value, for the whole beam.
    - ``{position: value}``: straight between these positions, and level beyond them.
    - ``{(start, end): value}``: level along each stretch. Where two meet, the weaker counts,
      but each side of a fixed support keeps its own.

    Args:
        beam: The beam, whose own hinges carry no moment.
        loads: The loads at a load factor of 1.
        sagging: The plastic moment in sagging.
        hogging: The plastic moment in hogging; by default, the same.
        rotation: The plastic rotation that a hinge can take, in radians; by default, any.
        hogging_rotation: That of a hogging hinge, if it differs.
        at: Where hinges may form. By default, anywhere; but with a rotation capacity, at the
            nodes, under the point loads, at the positions named in a capacity, and where the
            mechanism would have its hinges if they could turn without limit.

    Raises:
        InputError: If the loads can drive no mechanism with hinges at these places.

    Example:
        A propped cantilever, loaded at midspan, collapses at 6 Mp / L.

        >>> import betabook as bb
        >>> beam = bb.Beam([0, 10], EI=8e3, supports={0: "fixed", 10: "pin"})
        >>> result = bb.collapse(beam, bb.Point(1, at=5), sagging=100)
        >>> print(round(result.load_factor, 6), result.hinges)
        60.0 [0. 5.]
    """
    given = {"sagging": sagging, "hogging": sagging if hogging is None else hogging}
    given["rotation"] = np.inf if rotation is None else rotation
    given["hogging_rotation"] = given["rotation"] if hogging_rotation is None else hogging_rotation
    case = add_hinge_sections(load_case(beam, loads, at, **given))
    result, doubts = _analyse(case)
    if np.isinf(result.load_factor).all():
        raise InputError(NO_MECHANISM)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return result


def _analyse(case: LoadCase) -> tuple[CollapseResult, list[str]]:
    """The result, and the reasons to doubt its load factor."""
    ends, hinges = [], []
    for batch in batches(case):
        ends.append((batch.end.factor, batch.end.mode, diagnostics.measure(batch)))
        hinges.append(batch.hinges())
    factor, mode, measured = (np.concatenate(each, axis=-1) for each in zip(*ends, strict=True))
    never_fails = mode == NONE
    result = CollapseResult(
        load_factor=np.where(never_fails, np.inf, factor).reshape(case.shape)[()],
        mode=MODES[mode].reshape(case.shape)[()],
        warnings=case.warnings
        + case.never_fails(never_fails)
        + diagnostics.warnings(case, measured),
        _case=case,
        **gather(hinges, case),
    )
    return result, diagnostics.doubts(case, measured)
