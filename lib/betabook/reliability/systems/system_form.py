"""System FORM: each mode is the plane gᵢ = βᵢ - αᵢ·u, so that ρᵢⱼ = αᵢ·αⱼ.

The system's pf is then a probability of the multivariate normal distribution (multinormal.py).
Lesson 7 teaches the method.

Source: Hohenbichler and Rackwitz (1983), "First-order concepts in system reliability", Structural
Safety 1(3), 177–188. bounds.py has the source of the bounds.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from betabook._checks import Array
from betabook.errors import ConvergenceError, InputError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.form import FormResult, result_of
from betabook.reliability.first_order.multistart import search_everywhere
from betabook.reliability.method import reliability_method
from betabook.reliability.results import Result
from betabook.reliability.sampling.importance_sampling import sampling_check
from betabook.reliability.systems.bounds import Bounds, ditlevsen_bounds, simple_bounds
from betabook.reliability.systems.multinormal import union
from betabook.reliability.systems.system import System

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, kw_only=True)
class SystemResult(Result):
    """The result of :func:`~betabook.system_form`. All its numbers take each mode to be flat."""

    modes: dict[str, FormResult]
    """Each mode's own result, by name."""
    correlation: list[list[float]]
    """The correlations of the modes' margins, in that order."""
    simple_bounds: Bounds
    """Bounds on ``pf`` from the modes' probabilities alone. They are narrower if no correlation is
    negative, because independent modes then give one of the bounds."""
    ditlevsen_bounds: Bounds
    """Bounds on ``pf`` that also use the probability that two modes fail together. In a mixed
    system, they use pairs of cut sets."""

    def _summary(self) -> list[tuple[str, ...]]:
        bounds = {"simple": self.simple_bounds, "Ditlevsen": self.ditlevsen_bounds}
        rows = super()._summary()
        for kind, (low, high) in bounds.items():
            rows.append((f"{kind} bounds", f"{low:.2e} to {high:.2e}"))
        return rows

    def _details(self) -> list[tuple[str, ...]]:
        rows = [(name, f"{r.beta:z.2f}", f"{r.pf:.2e}") for name, r in self.modes.items()]
        return [("mode", "beta", "pf"), *rows]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each mode. ``beta``, ``pf`` and the bounds are those of the whole system."""
        columns = {
            "mode_beta": [mode.beta for mode in self.modes.values()],
            "mode_pf": [mode.pf for mode in self.modes.values()],
        }
        return self._frame(columns, {"mode": list(self.modes)})

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {
            "simple_low": self.simple_bounds[0],
            "simple_high": self.simple_bounds[1],
            "ditlevsen_low": self.ditlevsen_bounds[0],
            "ditlevsen_high": self.ditlevsen_bounds[1],
        }


@reliability_method
def system_form(system: System) -> SystemResult:
    """Replace each mode by its tangent plane, and find the system's pf, as in Lesson 7::

        gᵢ ≈ βᵢ - αᵢ·u,        ρᵢⱼ = αᵢ·αⱼ

    In series, with pᵢ for one mode failing, pᵢⱼ for two, and j < i, Ditlevsen's bounds are::

        Σᵢ max(pᵢ - Σⱼ pᵢⱼ, 0)  ≤  pf  ≤  Σᵢ (pᵢ - maxⱼ pᵢⱼ)

    Source: Ditlevsen (1979), "Narrow reliability bounds for structural systems", Journal of
    Structural Mechanics 7(4).

    The result warns if a mode's own FORM does, or if a short run of sampling on the true modes
    disagrees. That run is longer for curved modes in parallel, which fail together far from where
    their planes touch them. It then shows an error in pf of about 15% or more.
    To sample a system in full, pass it to :func:`solve` or any other sampling method.

    Raises:
        ConvergenceError: If a mode has no design point, or the planes of a parallel system
            cannot all fail at once.

    Example:
        >>> import betabook as bb
        >>> both = bb.parallel(bb.linear_modes([0, 0], correlation=0.5))
        >>> round(bb.system_form(both).pf, 3)  # 1/4 + arcsin(0.5) / 2π
        0.333
    """
    if not isinstance(system, System):
        raise InputError(f"expected a system from bb.series or bb.parallel, not {system!r}.")
    evaluator = Evaluator(system)
    for name, variable in system.variables.items():
        if variable._discrete:
            raise InputError(
                f"{name} is discrete, so its modes have no tangent planes. Use bb.solve."
            )
    cuts = _as_numbers(system, system.cut_sets)
    planes = _tangent_planes(system, evaluator)
    correlation = np.clip(planes.normals @ planes.normals.T, -1, 1)

    pf, cut_set_pairs, design_points = union(planes.normals, planes.betas, cuts)
    design_points = design_points[~np.isnan(design_points[:, 0])]  # of the cut sets that can fail
    simple = simple_bounds(planes.betas, correlation, cuts)
    ditlevsen = ditlevsen_bounds(planes.betas, correlation, cuts, cut_set_pairs)
    low, high = sorted(np.clip(ditlevsen, *simple).tolist())
    pf = min(max(pf, low), high)  # where the bounds meet, they are more precise than the integral
    beta = float(-ndtri(pf))

    survival = _survival(system, planes) if pf > 0.5 else None
    if survival is not None:  # beta needs the smaller of the two probabilities
        beta = float(ndtri(survival))
        pf = 1 - survival
        low, high = min(low, pf), max(high, pf)
    if not np.isfinite(beta) or not len(design_points):
        raise ConvergenceError(
            f"to first order this system {'always' if pf == 1 else 'never'} fails, or so nearly "
            "that beta is infinite. Check the modes' signs and units, or use bb.solve."
        )

    warnings = _warnings(system, evaluator, planes, design_points, beta)
    return SystemResult(
        method="System FORM",
        beta=beta,
        pf=pf,
        evaluations=evaluator.evaluations,
        warnings=warnings,
        modes=planes.results,
        correlation=correlation.tolist(),
        simple_bounds=simple,
        ditlevsen_bounds=(low, high),
    )


@dataclass(frozen=True)
class _Planes:
    """The modes' tangent planes. Mode i fails where ``normals[i] @ u >= betas[i]``."""

    results: dict[str, FormResult]
    normals: Array
    betas: Array
    flat: bool  # every mode has one design point, and is flat there


def _tangent_planes(system: System, evaluator: Evaluator) -> _Planes:
    results = {}
    normals = []
    flat = True
    for name, mode in system.modes.items():
        own = Evaluator(mode)
        try:
            found = search_everywhere(own)
        except ConvergenceError as error:
            raise ConvergenceError(f"in mode {name}, {error}") from error
        results[name] = result_of(found)
        normals.append(-system._normal(mode, found.points[0].normal))
        flat = flat and found.flat
        evaluator.spend(own.evaluations)
    betas = np.array([result.beta for result in results.values()])
    return _Planes(results, np.array(normals), betas, flat)


def _as_numbers(system: System, sets: list[tuple[str, ...]]) -> list[list[int]]:
    """The same sets, with each mode's number in place of its name."""
    number = {name: i for i, name in enumerate(system.modes)}
    return [[number[name] for name in names] for names in sets]


def _survival(system: System, planes: _Planes) -> float | None:
    """The probability that all the modes of some path set survive; None if there are too many."""
    try:
        paths = _as_numbers(system, system._path_sets())
    except InputError:
        return None
    return union(-planes.normals, -planes.betas, paths)[0]


def _warnings(
    system: System, evaluator: Evaluator, planes: _Planes, design_points: Array, beta: float
) -> tuple[str, ...]:
    """The modes' own warnings, and one more if sampling the true modes contradicts beta."""
    warnings = []
    for name, result in planes.results.items():
        warnings += [f"Mode {name}: {text}" for text in result.warnings]

    in_parallel = any(len(cut) > 1 for cut in system.cut_sets)
    if in_parallel and not (planes.flat and _planes_hold(system, evaluator, planes, design_points)):
        objection = sampling_check(evaluator, design_points, beta, thorough=True)
    else:
        objection = sampling_check(evaluator, design_points, beta, presume=planes.flat)
    if objection:
        warnings.append(
            f"The first-order pf and its bounds are doubtful: {objection}. Use bb.solve."
        )
    return tuple(warnings)


def _planes_hold(
    system: System, evaluator: Evaluator, planes: _Planes, design_points: Array
) -> bool:
    """Whether each mode fails just where its plane does, around the cut sets' design points.

    Modes fail together far from their own design points, so being flat there is not enough.
    """
    u = np.random.default_rng(0).standard_normal((2000, evaluator.dimension))
    u += np.resize(design_points, u.shape)  # the same number of samples around each point
    evaluator.spend(len(u))
    margins = system._margins(system.from_standard(u), strict=False)
    mode_fails = np.array(list(margins.values())) <= 0
    plane_fails = planes.normals @ u.T >= planes.betas[:, None]
    return bool((mode_fails == plane_fails).all())
