"""Limit analysis: the greatest λ with equilibrium and |M| ≤ Mp. Dorn and Greenberg; Lesson 8."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from betabook._checks import Array
from betabook._frames import frame
from betabook.errors import ConvergenceError, InputError
from betabook.structures.beam.beam import Beam
from betabook.structures.beam.elements import Sides, as_forces
from betabook.structures.beam.loads import Loads
from betabook.structures.plastic.capacities import CapacityInput
from betabook.structures.plastic.load_case import (
    NO_MECHANISM,
    ROUNDING,
    CriticalSections,
    LoadCase,
    load_case,
)
from betabook.structures.plastic.peaks import fit_segments

if TYPE_CHECKING:
    import pandas as pd

MOST_ROUNDS = 200


@dataclass(frozen=True)
class LimitResult:
    """The result of :func:`limit_analysis`, with one value for each sample."""

    load_factor: Array
    """The greatest multiple of the loads that can be held with no moment over the capacity:
    anywhere along the beam or, if ``at`` was given, at those sections."""
    anywhere: Array
    """The same if hinges may form anywhere, even if ``at`` was given. It is never higher."""
    warnings: tuple[str, ...]
    """What may be wrong with ``load_factor``, and what to try."""

    def to_frame(self) -> "pd.DataFrame":
        """A row for each sample."""
        columns: dict[str, Any] = {"load_factor": self.load_factor, "anywhere": self.anywhere}
        columns["warnings"] = " ".join(self.warnings)
        return frame(columns)


def limit_analysis(
    beam: Beam,
    loads: Loads,
    sagging: CapacityInput,
    hogging: CapacityInput | None = None,
    *,
    at: ArrayLike | None = None,
) -> LimitResult:
    """The collapse load of a beam whose hinges can turn without limit, by the static theorem.

    It is a linear program (Charnes and Greenberg, as given in Dorn and Greenberg, Linear
    programming and plastic limit analysis of structures; Lesson 8)::

        maximise λ,  with M in equilibrium with λ × the loads,  and -hogging ≤ M ≤ sagging

    It uses no stiffness and follows no hinge, which makes it a check on :func:`collapse`, whose
    arguments it shares. Samples are solved one by one, so on many samples it is far slower.

    Raises:
        InputError: If the loads can drive no mechanism with hinges anywhere.

    Example:
        A propped cantilever under a uniform load collapses at (6 + 4√2) Mp / L².

        >>> import betabook as bb
        >>> beam = bb.Beam([0, 5, 10], EI=1, supports={0: "fixed", 10: "pin"})
        >>> print(f"{bb.limit_analysis(beam, bb.Distributed(1), 100).load_factor:.3f}")
        11.657
    """
    hogging = sagging if hogging is None else hogging
    case = load_case(beam, loads, at, sagging=sagging, hogging=hogging)
    factor, anywhere = np.array([_load_factors(sample) for sample in case.parts(1)]).T
    if np.isinf(anywhere).all():
        raise InputError(NO_MECHANISM)
    if at is None:
        factor = anywhere
    warnings = case.warnings + case.never_fails(np.isinf(factor))
    lower = anywhere < factor * (1 - 1e-6)
    if lower.any():
        drop = 1 - (anywhere[lower] / factor[lower]).min()
        warnings += (
            f"{case.warning_opening(lower)}a hinge between the sections lowers the load factor, "
            f"by up to {100 * drop:.3g}%. The lower value is in .anywhere.",
        )
    return LimitResult(factor.reshape(case.shape)[()], anywhere.reshape(case.shape)[()], warnings)


def _load_factors(case: LoadCase) -> tuple[float, float]:
    """One sample's load factor with hinges only at the sections, and with hinges anywhere."""
    rows, limits = _constraints(case, case.sections())
    unknowns, unit = _maximise_scaled(case, rows, limits)
    first = np.inf if unknowns is None else unknowns[0] * unit / _moment_scale(case)
    if unknowns is None:  # bound the moment at four points of each segment, which fix a cubic
        [x] = case.breaks()
        rows, limits = _constraints(case, _both_sides(np.unique(np.linspace(x[:-1], x[1:], 4))))
        unknowns, unit = _maximise_scaled(case, rows, limits)
    for _ in range(MOST_ROUNDS):
        if unknowns is None:
            return first, first
        peaks = _peaks_over_capacity(case, unknowns, unit)
        if not peaks.size:
            return first, min(first, unknowns[0] * unit / _moment_scale(case))
        more_rows, more_limits = _constraints(case, _both_sides(peaks))
        rows = np.vstack([rows, more_rows])
        limits = np.append(limits, more_limits)
        unknowns = _maximise(case, rows, limits, unit)
    raise ConvergenceError(
        "the positions of the hinges between the nodes did not settle. Try bb.collapse."
    )


def _both_sides(x: Array) -> CriticalSections:
    side = np.tile([[-1, 1]], x.size)
    return CriticalSections(x.repeat(2)[None], side, side == 0)


def _moment_scale(case: LoadCase) -> float:
    """Load times length. It scales the load factor so that its moments are about 1 at most."""
    return float(case.rounding()[0] / ROUNDING) or 1.0


def _moments(case: LoadCase, x: Array, right: Sides) -> Array:
    """The moment at each x, by statics, for a unit of each unknown: λ, then the reactions."""
    nodes, at, loaded = case.beam.nodes, x[:, None], np.zeros(x.size)
    for load in case.loads:
        if load.profile is None:
            loaded -= load.size * np.maximum(x - load.start, 0)
        elif load.is_triangle:
            for force, position in as_forces(load, nodes[:1], x):
                loaded -= (force * (x - position))[0]
        else:
            arms = np.maximum(at - np.clip(nodes, load.start, load.end), 0)
            loaded += load.size * (np.diff(arms**2) @ load.profile) / 2
    propped, clamped = (nodes[held] for held in case.beam._restraints.T > 0)
    forces = np.maximum(at - propped, 0) / case.elements.length
    couples = np.where(np.reshape(right, (-1, 1)), at >= clamped, at > clamped)
    return np.column_stack([loaded / _moment_scale(case), forces, couples])


def _moments_inside(case: LoadCase, x: Array, right: Sides) -> Array:
    """The same, but at an end of the beam always on the beam's own side."""
    inner = (right | (x <= case.beam.nodes[0])) & (x < case.beam.nodes[-1])
    return _moments(case, x.ravel(), inner.ravel())


def _peaks_over_capacity(case: LoadCase, unknowns: Array, unit: float) -> Array:
    """The positions at which the moment exceeds the capacity by more than the solver's rounding."""

    def moment_at(x: Array) -> Array:
        return unit * (_moments_inside(case, x, True) @ unknowns)[None]

    excess, x = fit_segments(case, moment_at).greatest_excess
    return np.unique(x[excess > 2 * ROUNDING * unit * (1 + unknowns[0])])


def _constraints(case: LoadCase, sections: CriticalSections) -> tuple[Array, Array]:
    """The yield conditions, as rows @ unknowns <= limits."""
    rows = _moments_inside(case, sections.x, sections.side >= 0)
    limits = np.ravel([sections.weaker(case.capacities[name]) for name in ("sagging", "hogging")])
    return np.vstack([rows, -rows])[np.isfinite(limits)], limits[np.isfinite(limits)]


def _maximise_scaled(case: LoadCase, rows: Array, limits: Array) -> tuple[Array | None, float]:
    """Solve in a unit of moment that suits the answer, however large some capacity may be."""
    unit = limits.max(initial=0) or 1.0
    least = limits[limits > 0].min(initial=unit)
    while True:
        unknowns = _maximise(case, rows, limits, unit)
        if unknowns is None or unknowns[0] > 1e-2 or unit <= least:
            return unknowns, unit
        unit = max(unit / 100, least)


def _maximise(case: LoadCase, rows: Array, limits: Array, unit: float) -> Array | None:
    """The unknowns at the greatest load factor, or None if it has no bound."""
    beyond = case.beam.nodes[-1] + np.array([0, case.elements.length])
    equilibrium = _moments(case, np.append(beyond, case.beam.nodes[case.beam._hinged]), True)
    size, near = rows.shape[1], limits < 1e7 * unit  # larger limits would only add rounding
    found = linprog(
        -np.eye(size)[0],
        rows[near],
        limits[near] / unit,
        equilibrium,
        np.zeros(len(equilibrium)),
        bounds=[(0, None)] + [(None, None)] * (size - 1),
        method="highs-ds",
        # Without presolve, an unbounded problem is told from an infeasible one.
        options={
            "presolve": False,
            "primal_feasibility_tolerance": 1e-10,
            "dual_feasibility_tolerance": 1e-10,
        },
    )
    if found.status not in (0, 3):
        raise ConvergenceError(f"the linear program was not solved: {found.message}")
    return np.asarray(found.x) if found.status == 0 else None
