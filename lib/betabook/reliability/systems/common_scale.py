"""The modes of a system on one scale: each margin as a distance to failure.

Subset simulation follows the lowest values of min gᵢ. If the modes have different units, or are
not linear, the lowest margin need not belong to the mode that is nearest to failure. The
simulation then follows the wrong mode.

So we tabulate each mode along the line from the origin to its design point. The table turns a
value of gᵢ into the distance, in standard deviations, that is left to the design point. For a flat
mode, that distance is βᵢ − αᵢ·u. It has the sign of gᵢ, so pf does not change.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from betabook._checks import Array
from betabook.reliability.evaluator import Evaluator, OutOfBudget
from betabook.reliability.problem import Problem
from betabook.reliability.systems.system import System, design_points_of_mode

Margin = Callable[[Array], Array]  # a function of points u, given as columns
TABLE_SIZE = 12
SEARCH_BUDGET = 4000  # evaluations to find the design point of one mode
BUDGET_PER_VARIABLE = 300  # further evaluations for each variable of that mode


@dataclass(frozen=True)
class _Table:
    """Values of |g|, rising from 0, and the distance to the design point at each."""

    margins: Array
    distances: Array

    def distance(self, g: Array) -> Array:
        within = np.interp(abs(g), self.margins, self.distances)
        beyond = abs(g) * self.distances[-1] / self.margins[-1]
        return np.asarray(np.sign(g) * np.where(abs(g) <= self.margins[-1], within, beyond))


def on_common_scale(evaluator: Evaluator) -> Margin:
    """A margin with the sign of the problem's g. For a plain problem, it is g itself."""
    system = evaluator.problem
    if not isinstance(system, System):
        return evaluator
    tables = {}
    for name, mode in system.modes.items():
        # Without a design point, we can only divide the margin by its spread.
        by_spread = _Table(np.array([0, system._spreads[name]]), np.array([0.0, 1.0]))
        try:
            tables[name] = _tabulate(mode, evaluator) or by_spread
        except OutOfBudget:
            tables[name] = by_spread

    def margin(u: Array) -> Array:
        evaluator.spend(u.shape[1])
        margins = system._margins(evaluator.space.named(u), strict=True)
        distances = {name: tables[name].distance(g) for name, g in margins.items()}
        return system._structure.combine(distances)

    return margin


def _tabulate(mode: Problem, evaluator: Evaluator) -> _Table | None:
    """The table for one mode, or None if the mode has no useful design point."""
    budget = SEARCH_BUDGET + BUDGET_PER_VARIABLE * len(mode.axes)
    points = design_points_of_mode(mode, evaluator, budget)
    if not points or abs(points[0].beta) < 0.5:  # so short a line says little about g
        return None
    design_point = np.asarray(points[0].u)
    fractions = np.arange(1, TABLE_SIZE + 1) / TABLE_SIZE  # of the way back to the origin
    evaluator.spend(TABLE_SIZE)
    g = Evaluator(mode)(np.outer(design_point, 1 - fractions), strict=False)

    margins = [0.0]
    distances = [0.0]
    for value, fraction in zip(abs(g), fractions, strict=True):
        if margins[-1] < value < np.inf:  # interpolation needs rising values
            margins.append(value)
            distances.append(fraction * abs(points[0].beta))
    return _Table(np.array(margins), np.array(distances)) if len(margins) > 1 else None
