"""The derivatives of a system's first-order β, by central differences::

    ∂β/∂θ ≈ (β(θ + h) - β(θ - h)) / 2h

A change of θ moves each mode's tangent plane, and also turns it, which changes the correlations
of the modes. So each mode that θ enters is searched again, from its old design point.
"""

import numpy as np
from scipy.special import ndtri

from betabook.errors import ConvergenceError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order import beta_derivatives
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.finite_differences import Differences
from betabook.reliability.first_order.hlrf import hlrf
from betabook.reliability.problem import Problem
from betabook.reliability.systems.multinormal import union
from betabook.reliability.systems.system import System
from betabook.reliability.systems.system_form import SystemResult
from betabook.reliability.variables.changed import changed

STEP = 0.05  # in standard deviations; a shorter one would show the error of the integration


class SystemDerivatives:
    """The derivatives of one result of ``system_form``."""

    def __init__(self, evaluator: Evaluator, system: System, result: SystemResult) -> None:
        self.evaluator = evaluator
        self.system = system
        self.points = {name: found._search().points[0] for name, found in result.modes.items()}
        order = list(system.modes)
        self.cuts = [[order.index(name) for name in cut] for cut in system.cut_sets]

    def by_moment(self, name: str, moment: str) -> float:
        """∂β/∂θ, where θ is the ``"mean"`` or the ``"sd"`` of one variable."""
        h = STEP * self.system.variables[name].sd
        if moment == "sd":
            h /= 3  # a design point lies about three standard deviations from the mean
        return self._difference(name, moment, h)

    def by_constant(self, name: str) -> tuple[float | None, tuple[str, ...]]:
        """∂β/∂c, or None if there is no such derivative; and any warning about it."""
        steepest = 0.0  # of the modes' own derivatives, which sets the step
        for label, mode in self.system.modes.items():
            if name in mode.variables:
                with self.evaluator.paying_for(mode) as own:
                    slope, warnings = beta_derivatives.by_constant(own, self.points[label], name)
                if slope is None:
                    return None, warnings
                steepest = max(steepest, abs(slope))
        if steepest == 0:
            return 0.0, ()
        size = abs(self.system.variables[name].mean) or np.inf
        return self._difference(name, "mean", STEP * min(1 / steepest, size)), ()

    def _difference(self, name: str, moment: str, h: float) -> float:
        return (self._beta(name, moment, h) - self._beta(name, moment, -h)) / (2 * h)

    def _beta(self, name: str, moment: str, step: float) -> float:
        """The system's β after one variable has changed."""
        new = {name: changed(self.system.variables[name], moment, step)}
        system = self.system._with_variables({**self.system.variables, **new})
        directions, betas = [], []
        for label, mode in self.system.modes.items():
            point = self.points[label]
            if name in mode.variables:
                mode = mode._with_variables({**mode.variables, **new})
                point = self._search_again(label, mode, point)
            directions.append(-system._normal(mode, point.normal))
            betas.append(point.beta)
        pf = union(np.array(directions), np.array(betas), self.cuts)[0]
        return float(-ndtri(pf))

    def _search_again(self, label: str, mode: Problem, old: DesignPoint) -> DesignPoint:
        with self.evaluator.paying_for(mode) as own:
            differences = Differences.of(own)
            differences.step = old.step
            point = hlrf(differences, old.u)
        if not point.converged or point.on_corner:
            raise ConvergenceError(
                f"the design point of mode {label} is at a corner or a jump, so the system has no "
                "sensitivities. If its g is a min or a max, make each part a mode of its own."
            )
        return point
