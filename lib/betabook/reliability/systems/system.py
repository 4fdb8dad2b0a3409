"""Systems of failure modes: g = min gᵢ in series, and max gᵢ in parallel (Lesson 7).

Source: Hohenbichler and Rackwitz (1983), "First-order concepts in system reliability", Structural
Safety 1(3), 177–188.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from types import MappingProxyType
from typing import Any

import numpy as np

from betabook._checks import Array
from betabook.errors import ConvergenceError, InputError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.corners import nearest_point
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.multistart import search_everywhere
from betabook.reliability.limit_state import LimitState
from betabook.reliability.problem import Problem
from betabook.reliability.systems.shared_variables import (
    Correlations,
    merge_correlations,
    read_correlation,
    shared_variables,
    with_correlations,
)
from betabook.reliability.systems.structure import Group, Kind

Modes = Problem | Sequence[Problem] | Mapping[str, Problem]
SPREAD_POINTS = 32  # when a system is made, each mode is evaluated at so many points


def series(*modes: Modes, correlation: Any = None) -> "System":
    """A system that fails when any of its modes fails (Lesson 7)::

        pf = P(g₁ ≤ 0 or g₂ ≤ 0 or ...) = P(min gᵢ ≤ 0)

    Source: Hohenbichler and Rackwitz (1983), "First-order concepts in system reliability",
    Structural Safety 1(3), 177–188.

    Args:
        modes: Problems or other systems: one by one, in a list, or by name in a dict. Modes
            share the variables that have the same name, and keep their own correlations.
        correlation: Correlations of the variables: by pairs of names, or as a pandas DataFrame
            with the names as its labels. They hold for the whole system, inside its modes too.
            A mode or an inner system that states another value for a pair is refused.

    Example:
        >>> import betabook as bb
        >>> round(bb.system_form(bb.series(bb.linear_modes([1, 1]))).pf, 3)  # 1 - Φ(1)²
        0.292
    """
    return System("series", modes, correlation)


def parallel(*modes: Modes, correlation: Any = None) -> "System":
    """A system that fails only when all its modes fail (Lesson 7)::

        pf = P(g₁ ≤ 0 and g₂ ≤ 0 and ...) = P(max gᵢ ≤ 0)

    The arguments and the source are those of :func:`series`.

    Example:
        >>> import betabook as bb
        >>> round(bb.system_form(bb.parallel(bb.linear_modes([1, 1]))).pf, 4)  # Φ(-1)²
        0.0252
    """
    return System("parallel", modes, correlation)


class System(Problem):
    """What :func:`series` and :func:`parallel` make. It is a problem, so every method takes it.

    Its g is the least or the greatest of its modes' margins. Each margin is first divided by its
    spread, which is a rough standard deviation, so that the modes' units do not matter.
    """

    _given_modes: dict[str, Problem]  # as the user made them, without the system's correlations
    _given_correlation: Correlations  # from correlation=, of this system and of those inside it

    def __init__(self, kind: Kind, given: tuple[Modes, ...], correlation: Any) -> None:
        parts = _named(given)
        self._given_modes, self._structure = _flatten(kind, parts)
        variables = shared_variables(self._given_modes)

        of_systems = {"in the system": read_correlation(correlation, variables)}
        for name, part in parts.items():
            if isinstance(part, System):
                of_systems[f"in part {name}"] = part._given_correlation
        self._given_correlation = merge_correlations(of_systems)
        of_modes = {f"in mode {k}": mode.correlation for k, mode in self._given_modes.items()}
        stated = merge_correlations({**of_systems, **of_modes})
        pairs = {pair: rho for pair, rho in stated.items() if rho != 0}
        self._modes = {
            name: with_correlations(name, mode, pairs, self._given_correlation)
            for name, mode in self._given_modes.items()
        }

        def system(**x: Array) -> Array:
            margins = self._margins(x, strict=False)
            scaled = {name: g / self._spreads[name] for name, g in margins.items()}
            return self._structure.combine(scaled)

        super().__init__(system, variables, pairs)
        # Measured now, so that these evaluations do not count against a method's budget.
        self._spreads = {name: _spread(mode) for name, mode in self._modes.items()}

    def _margins(self, x: Mapping[str, Array], strict: bool) -> dict[str, Array]:
        """Each mode's own g. Unless ``strict``, it is NaN where the mode has no value."""
        arrays = np.broadcast_arrays(*[np.atleast_1d(value) for value in x.values()])
        by_name = dict(zip(x, arrays, strict=True))
        margins = {}
        with np.errstate(all="ignore"):
            for name, mode in self._modes.items():
                rows = np.array([by_name[variable] for variable in mode.variables])
                margins[name] = mode._limit_state.evaluate(rows, strict)
        return margins

    def _inspect(self, g: Callable[..., Any]) -> LimitState:
        """A system's g takes arrays of all its variables, so there is nothing to test."""
        names = list(self.variables)
        warnings = tuple(
            f"Mode {name}: {text}"
            for name, mode in self._modes.items()
            for text in mode._limit_state.warnings
        )
        return LimitState(g, names, [(name, i) for i, name in enumerate(names)], warnings=warnings)

    @property
    def modes(self) -> Mapping[str, Problem]:
        """Every mode once, with the system's correlations.

        A mode with no name has its number; ``"2.1"`` is the first mode in part 2.
        """
        return MappingProxyType(self._modes)

    @property
    def cut_sets(self) -> list[tuple[str, ...]]:
        """The smallest sets of modes whose joint failure fails the system."""
        return self._in_order(self._structure.cut_sets())

    def _path_sets(self) -> list[tuple[str, ...]]:
        """The smallest sets of modes whose joint survival keeps the system safe."""
        return self._in_order(self._structure.dual().cut_sets())

    def _in_order(self, sets: list[frozenset[str]]) -> list[tuple[str, ...]]:
        order = list(self._modes)
        return [tuple(sorted(names, key=order.index)) for names in sets]

    def _normal(self, mode: Problem, normal: Any) -> Array:
        """A unit vector of a mode's own standard space, in that of the system."""
        alpha = mode._space.alpha(normal)
        vector = np.array([alpha.get(name, 0.0) for name in self.axes])
        if self._space.cholesky is not None:
            vector = vector @ self._space.cholesky
        return np.asarray(vector / np.linalg.norm(vector))

    def _starts(self, evaluator: Evaluator) -> list[Array]:
        """FORM starts from each cut set's first-order design point, so that it misses no mode."""
        planes = {}
        for name, mode in self._modes.items():
            points = design_points_of_mode(mode, evaluator, evaluator.remaining)
            planes[name] = [(-self._normal(mode, point.normal), point.beta) for point in points]
        try:
            cut_sets = self.cut_sets
        except InputError:  # there are too many, so start from each mode alone
            cut_sets = [(name,) for name in planes]

        starts = []
        for cut in cut_sets:
            choices = [planes[name] for name in cut]
            if len(cut) > 1:  # keep the number of combinations small
                most = 2 if len(cut) < 4 else 1
                choices = [of_mode[:most] for of_mode in choices]
            for chosen in product(*choices):
                normals = np.array([normal for normal, _ in chosen])
                betas = np.array([beta for _, beta in chosen])
                nearest = nearest_point(normals, betas)
                if nearest is not None:
                    starts.append(nearest[0])
        return starts

    def __repr__(self) -> str:
        return str(self._structure)


def design_points_of_mode(mode: Problem, evaluator: Evaluator, budget: int) -> list[DesignPoint]:
    """A mode's design points, or none if its search fails. ``evaluator`` counts the evaluations."""
    own = Evaluator(mode)
    own.budget = min(budget, evaluator.remaining)
    try:
        return search_everywhere(own).points
    except ConvergenceError:
        return []
    finally:
        evaluator.spend(own.evaluations)


def _named(given: tuple[Any, ...]) -> dict[str, Problem]:
    """The parts of a system by name, whether they came one by one, in a list or in a dict."""
    parts: Any = given
    if len(given) == 1 and not isinstance(given[0], Problem):
        parts = given[0]
    if not isinstance(parts, Mapping):
        parts = dict(enumerate(parts, 1)) if hasattr(parts, "__iter__") else {}
    if not parts or not all(isinstance(part, Problem) for part in parts.values()):
        raise InputError(
            "a system is made of one or more problems or systems, as in bb.series(a, b) or "
            'bb.series({"bending": a, "shear": b}). For betas alone, use bb.linear_modes.'
        )
    if any(part._space.shape for part in parts.values()):
        raise InputError("a mode cannot have arrays of variants; make a system for each variant.")
    return {str(name): part for name, part in parts.items()}


def _flatten(kind: Kind, parts: Mapping[str, Problem]) -> tuple[dict[str, Problem], Group]:
    """Every mode once, those of inner systems too; and how the modes are connected."""
    modes: dict[str, Problem] = {}
    labels: dict[int, str] = {}  # by the id of the mode, since a mode may appear in several parts

    def add(label: str, mode: Problem) -> str:
        if id(mode) not in labels:
            while label in modes:
                label += "'"
            labels[id(mode)] = label
            modes[label] = mode
        return labels[id(mode)]

    connected: list[str | Group] = []
    for name, part in parts.items():
        if isinstance(part, System):
            new_names = {k: add(f"{name}.{k}", mode) for k, mode in part._given_modes.items()}
            connected.append(part._structure.renamed(new_names))
        else:
            connected.append(add(name, part))
    return modes, Group(kind, tuple(connected))


def _spread(mode: Problem) -> float:
    """The median absolute deviation of g. Unlike the sd, it is not spoilt by an extreme value."""
    evaluator = Evaluator(mode)
    u = np.random.default_rng(0).standard_normal((evaluator.dimension, SPREAD_POINTS))
    with np.errstate(all="ignore"):
        g = evaluator(u, strict=False)
    g = g[np.isfinite(g)]
    if not g.any():
        return 1.0
    deviation = np.median(np.abs(g - np.median(g)))
    return float(deviation if deviation > 0 else np.abs(g).max())
