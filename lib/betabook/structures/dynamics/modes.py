"""A beam's natural modes, K φ = ω² M φ, as in PyCBA but with lumped masses. See Lesson 9."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import eigh

from betabook._checks import Array, non_negative
from betabook._checks import count as whole_number
from betabook._frames import frame
from betabook.errors import InputError
from betabook.structures.beam.beam import Beam
from betabook.structures.dynamics.ground_motion import Record, as_record
from betabook.structures.dynamics.time_history import History, modal_damping
from betabook.structures.memory import row_batches

if TYPE_CHECKING:
    import pandas as pd

MOST_NODES = 2_000
ENOUGH_MASS = 0.9
MOST_ERROR = 0.02  # of a frequency
SHOWN = 10  # modes that are printed, and checked unless a count is given
# An element's consistent mass matrix minus its lumped one, for a length and a mass of 1.
LUMPING = (
    np.array([[-54, 22, 54, -13], [22, 4, 13, -3], [54, 13, -54, -22], [-13, -3, -22, 4]]) / 420
)


@dataclass(frozen=True, eq=False, repr=False)
class Modes:
    """The result of :func:`modes`, from the lowest frequency to the highest."""

    beam: Beam
    """The beam."""
    mass: Array
    """The mass at each node."""
    omega: Array
    """The circular frequency of each mode, in rad/s."""
    shape: Array
    """A row for each mode, of its deflection at the nodes. Its modal mass is 1."""
    _mass_per_length: ArrayLike = 0.0  # before it was lumped
    _checked: int = SHOWN  # the number of modes that `warnings` checks

    @cached_property
    def error(self) -> Array:
        """An estimate of each frequency's relative error from lumping the mass. Nodes reduce it.

        It is the change in Rayleigh's quotient when the mass is spread out again, plus a term
        that grows as the frequency nears that of an element vibrating between its own nodes.
        """
        elements, inertia = self.beam._elements, self.omega[:, None] ** 2 * self.shape * self.mass
        h, m, modal_mass = (
            elements.lengths,
            np.asarray(self._mass_per_length),
            np.ones(self.omega.size),
        )
        for rows in row_batches(len(inertia), 4 * h.size):
            d = self.beam._stiffness.solve_nodal(inertia[rows]).displacements
            d[..., 1::2] *= h[:, None]
            modal_mass[rows] += (d @ LUMPING * d).sum(axis=-1) @ (m * h)
        # (ω / ω of an element that is fixed at both ends)², for the most flexible element
        within = self.omega**2 * (m * h**4 / elements.EI).max() / 4.730**4
        return np.asarray(np.abs(np.sqrt(modal_mass) - 1) + within / 2)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if the nodes are too few for the first ``count`` modes, by default ten."""
        coarse = np.flatnonzero(self.error[: self._checked] > MOST_ERROR)
        if not coarse.size:
            return ()
        fewer = f", or keep count={coarse[0]}" if coarse[0] else ""
        return (
            f"The nodes are too few for mode {coarse[0] + 1}: from there on, a frequency may be "
            f"wrong by over {MOST_ERROR:.0%}, or a mode missing. Add nodes, about ten for each "
            f"half wave{fewer}.",
        )

    @property
    def frequency(self) -> Array:
        """The frequency of each mode, in Hz."""
        return self.omega / (2 * np.pi)

    @property
    def period(self) -> Array:
        """The period of each mode, in s."""
        return 2 * np.pi / self.omega

    @property
    def participation(self) -> Array:
        """How strongly a motion of all the supports together drives each mode."""
        return self.shape @ self.mass

    @property
    def mass_share(self) -> Array:
        """Each mode's effective mass, as a share of the mass that can move. All modes sum to 1."""
        return np.asarray(self.participation**2 / self.mass[_moving(self.beam, self.mass)].sum())

    def respond(
        self,
        motion: Record | Iterable[Record],
        damping: ArrayLike | Callable[[Array], ArrayLike] = 0.05,
    ) -> History:
        """The response, from rest, as all the supports move up and down together.

        It is the sum over the modes φₙ, whose participations are Γₙ::

            v(t) = Σ Γₙ φₙ Dₙ(t),    Dₙ'' + 2ζₙωₙ Dₙ' + ωₙ² Dₙ = a(t)

        Each Dₙ is exact for a record that runs straight between its points: Chopra (2020),
        Dynamics of Structures, Eq. 5.2.5, as given in structdyn. See Lesson 9.

        Args:
            motion: The supports' acceleration, positive upward: one record or many. It is in m/s²,
                so the beam must be in m.
            damping: The ratio in every mode, or an array with one for each record. For one that
                varies by mode, give a function of the modes' ``omega``.

        Example:
            A sudden acceleration a, of a mass m on a cantilever, gives a moment of 2 m a L.

            >>> import betabook as bb
            >>> found = bb.modes(bb.Beam([0, 3], EI=180, supports={0: "fixed"}), lumped={3: 5})
            >>> history = found.respond(bb.Record([1.0] * 300, dt=0.01), damping=0)
            >>> print(round(history.peak("moment", at=0), 3))
            30.0
        """
        record = as_record(motion)
        zeta = modal_damping(record, self.omega, damping)
        # A mode bends the beam as its inertia forces would, if they were static loads.
        inertia = (self.participation * self.omega**2)[:, None] * self.shape * self.mass
        warnings: tuple[str, ...] = ()
        if (share := self.mass_share.sum()) < ENOUGH_MASS:
            warnings = (f"These modes hold only {share:.0%} of the mass; raise count=.",)
        if self.mass_share[self.error > MOST_ERROR].sum() > 1 - ENOUGH_MASS:
            warnings += ("The nodes are too few for modes that hold much of the mass; add nodes.",)
        static = self.beam._stiffness.solve_nodal(inertia)
        return History(record.time, warnings, record, self.omega, zeta, static)

    def __repr__(self) -> str:
        rows = zip(self.frequency[:SHOWN], self.period, self.mass_share, strict=False)
        lines = [f"  {i:<4}  {f:<9.4g}  {T:<9.4g}  {s:.1%}" for i, (f, T, s) in enumerate(rows, 1)]
        if self.omega.size > SHOWN:
            lines.append(f"  and {self.omega.size - SHOWN} more")
        lines += [f"  warning: {text}" for text in self.warnings]
        return "\n".join(["Modes", "  mode  f (Hz)     T (s)      share of mass", *lines])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each mode, numbered from 1. The shapes are left out; see ``shape``."""
        columns: dict[str, Any] = {
            "omega": self.omega,
            "frequency": self.frequency,
            "period": self.period,
            "participation": self.participation,
            "mass_share": self.mass_share,
            "error": self.error,
        }
        columns["warnings"] = " ".join(self.warnings)
        return frame(columns, {"mode": range(1, len(self.omega) + 1)})


def modes(
    beam: Beam,
    mass: ArrayLike = 0.0,
    *,
    lumped: Mapping[float, float] | None = None,
    count: int | None = None,
) -> Modes:
    """The natural modes of a beam whose mass is lumped at its nodes, and moves only up and down.

    With K the stiffness matrix and M the masses, as in PyCBA's modal analysis (see Lesson 9)::

        K φ = ω² M φ,    φᵀ M φ = 1

    Unlike a beam's statics, this needs enough nodes: about ten for each half wave that matters.
    With too few, the result has ``warnings``.

    Args:
        beam: The beam.
        mass: The mass, not the weight, for each unit of length: one number, or one for each
            element. Half goes to each end. With kN and m it is in tonnes.
        lumped: Further masses, by the position of their nodes.
        count: Keep this many modes at most. By default all are kept, except those whose
            frequency is over a million times the first, because rounding would spoil them.

    Example:
        A mass m at the tip of a cantilever has ω² = 3EI / mL³.

        >>> import betabook as bb
        >>> beam = bb.Beam([0, 3], EI=180, supports={0: "fixed"})
        >>> print(bb.modes(beam, lumped={3: 5}).omega.round(6))
        [2.]
    """
    if not isinstance(beam, Beam):
        raise InputError(f"the first argument must be a bb.Beam, not {beam!r}.")
    if beam.nodes.size > MOST_NODES:
        raise InputError(f"modes are found for up to {MOST_NODES:,} nodes; use fewer.")
    most = None if count is None else whole_number(count, "count")
    m = _lump(beam, mass, {} if lumped is None else lumped)
    moving = _moving(beam, m)
    if not moving.any():
        raise InputError("no mass can move: give a mass, and nodes between the supports.")

    # Solve with the flexibility F, not K, since that keeps the lowest modes accurate:
    # (√M F √M) ψ = ψ / ω², where ψ = √M φ.
    unit_loads, root = np.eye(m.size)[moving], np.sqrt(m[moving])
    flexibility = np.empty(unit_loads.shape)
    for rows in row_batches(len(unit_loads), 4 * m.size):
        solution = beam._stiffness.solve_nodal(unit_loads[rows])
        flexibility[rows] = solution.effect("deflection", beam.nodes, True)
    flexibility[:, np.isinf(beam._restraints[:, 0])] = 0
    values, vectors = eigh(root[:, None] * flexibility[:, moving] * root)
    keep = np.flatnonzero(values > 1e-12 * values[-1])[::-1][:most]
    shape = (vectors[:, keep].T * root / values[keep, None]) @ flexibility  # for nodes with no mass
    shape[:, moving] = vectors[:, keep].T / root
    # The sign of a shape is arbitrary. Make its first clear deflection from the left positive.
    first = (np.abs(shape) > 1e-3 * np.abs(shape).max(axis=1, keepdims=True)).argmax(axis=1)
    shape *= np.sign(shape[np.arange(keep.size), first])[:, None]
    return Modes(beam, m, values[keep] ** -0.5, shape, np.array(mass, dtype=float), most or SHOWN)


def _lump(beam: Beam, mass: ArrayLike, lumped: Mapping[float, float]) -> Array:
    elements, spread = beam._elements, non_negative(mass, "mass")
    if spread.shape not in ((), elements.lengths.shape):
        raise InputError(
            f"mass must be one number or {elements.lengths.size}, one for each element. "
            "For masses at nodes, give lumped={position: mass}."
        )
    if not isinstance(lumped, Mapping) or any(map(np.ndim, lumped.values())):
        raise InputError("lumped must map positions to single masses, as in {5: 20}.")
    halves = spread * elements.lengths / 2
    at_nodes = np.append(halves, 0) + np.append(0, halves)
    for x, value in lumped.items():
        at_nodes[elements.node(x, "a mass")] += non_negative(value, "a mass")
    return np.asarray(at_nodes)


def _moving(beam: Beam, mass: Array) -> NDArray[np.bool_]:
    return np.asarray((mass > 0) & np.isfinite(beam._restraints[:, 0]))
