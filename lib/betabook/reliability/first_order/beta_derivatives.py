"""The derivative of one design point's β by a mean, a standard deviation or a constant.

For a mean or an sd θ, the surface stays where it is in the variables' own units. But the image u
of each point in standard normal space moves. For a constant c, the surface itself moves::

    ∂β/∂θ = -α · ∂u/∂θ,        ∂β/∂c = (∂g/∂c) / |∇g|,        α = ∇g / |∇g|

Reference:
    Ditlevsen, O. and Madsen, H. O. (2007). *Structural Reliability Methods*.
"""

import numpy as np

from betabook._checks import Array
from betabook.errors import ConvergenceError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.after_form import require_same_g
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.multistart import search_everywhere
from betabook.reliability.first_order.noise import ASYMMETRY, WIDE, AxisDifferences, offsets
from betabook.reliability.problem import Problem
from betabook.reliability.standard_space import StandardSpace
from betabook.reliability.variables.changed import changed
from betabook.reliability.variables.variable import Variable

STEP = 1e-4  # as a share of a standard deviation, or of a constant


def by_moment(problem: Problem, point: DesignPoint, name: str, moment: str) -> float:
    """∂β/∂θ, where θ is the ``"mean"`` or the ``"sd"`` of one variable. It does not evaluate g."""
    variable = problem.variables[name]
    # Near the end of a bounded variable's range, only a shorter step leaves the point inside it.
    for h in STEP * variable.sd * 10.0 ** -np.arange(7):
        forward = _image(problem._space, point.u, name, changed(variable, moment, h))
        back = _image(problem._space, point.u, name, changed(variable, moment, -h))
        if np.abs(forward - back).max() < 0.01:
            return float(point.normal @ (back - forward) / (2 * h))
    raise ConvergenceError(f"the design point is at the very end of the range of {name}.")


def _image(space: StandardSpace, u: Array, name: str, new: Variable) -> Array:
    """Where the point u lies in standard normal space after one variable has changed."""
    axis = list(space.random).index(name)
    z = space.correlated(u).copy()
    z[axis] = new.to_standard(space.variables[name].from_standard(z[axis]))

    factor = space.cholesky
    if any(name in pair for pair in space.pairs):  # Nataf's matrix depends on the distributions
        factor = StandardSpace({**space.variables, name: new}, space.pairs).cholesky
    return z if factor is None else np.asarray(np.linalg.solve(factor, z))


def by_constant(
    evaluator: Evaluator, point: DesignPoint, name: str
) -> tuple[float | None, tuple[str, ...]]:
    """∂β/∂c for one constant, or None if there is no such derivative; and any warning about it."""
    at_corner = np.isnan(point.slope) or point.on_corner
    differentiate = _at_corner if at_corner else _on_smooth_surface
    derivative = differentiate(evaluator, point, name, point.step)
    if derivative is not None:
        return derivative, ()

    if point.step < WIDE:  # g may be rounded in this constant, so try a wider step
        derivative = differentiate(evaluator, point, name, WIDE)
    if derivative is None:
        return None, (f"g is not smooth in {name} here, so beta has no derivative by it.",)
    if derivative == 0:
        return derivative, ()
    return derivative, (f"g is rounded or noisy in {name}, so its differences were widened.",)


def _on_smooth_surface(
    evaluator: Evaluator, point: DesignPoint, name: str, move: float
) -> float | None:
    """(∂g/∂c) / |∇g|, or None if g is not smooth in the constant c."""
    differences = _differences(evaluator, point, name, point.slope, move)
    if differences is None:
        return None
    require_same_g(point, differences.centre * point.slope)
    [first], [second] = differences.first, differences.second
    has_corner = abs(second) > 2 * (0.01 + move) * abs(first) + 1e-10
    return None if has_corner else float(first / differences.step)


def _at_corner(evaluator: Evaluator, point: DesignPoint, name: str, move: float) -> float | None:
    """∂β/∂c from two new searches, with a larger and a smaller value of the constant c.

    The formula with the gradient does not hold here, because a corner also moves sideways.
    """
    before, behind = evaluator(np.outer(point.u, [0.99, 1.01]), strict=False)
    rough_slope = abs(before - behind) / (0.02 * abs(point.beta)) or 1.0
    differences = _differences(evaluator, point, name, rough_slope, move)
    if differences is None:
        return None
    if _movement(differences) == 0:
        return 0.0

    # This change of the constant moves the surface by about 0.003.
    h = differences.step * 3e-3 / max(_movement(differences), 1e-6)
    variables = evaluator.problem.variables
    betas = []
    for step in (h, -h):
        new = changed(variables[name], "mean", step)
        problem = evaluator.problem._with_variables({**variables, name: new})
        with evaluator.paying_for(problem) as own:
            betas.append(search_everywhere(own).points[0].beta)
    return float((betas[0] - betas[1]) / (2 * h))


def _differences(
    evaluator: Evaluator, point: DesignPoint, name: str, slope: float, move: float
) -> AxisDifferences | None:
    """The differences of g / |∇g| by one constant. None if g jumps, or is rounded.

    A constant has no standard deviation to scale its step. So we find by trial a step that moves
    the surface by about ``move``, which is the step of the search's own differences.
    """
    x = evaluator.space.named(np.column_stack([point.u] * 3))

    def with_step(h: float) -> AxisDifferences:
        g = evaluator.at(x | {name: x[name] + offsets(1, h)[0]}, strict=False)
        return AxisDifferences(h, g / slope)

    value = abs(x[name][0])
    size = value or 1.0
    noisy = move > 1e-3
    least, most = (move / 2, 4 * move) if noisy else (1e-6, 1e-3)

    # Lengthen the step until the surface moves enough. Then shorten it if that is too far.
    differences = with_step(size * (move if noisy else STEP))
    while _movement(differences) < least and differences.step < 1e3 * max(size, 1):
        differences = with_step(10 * differences.step)
    enters_g = _movement(differences) > 0
    while not _movement(differences) < most and differences.step > 1e-11 * (value or 1e-9):
        differences = with_step(differences.step / (2 if noisy else 10))

    jumps = not _movement(differences) < most
    # With a short step, a second difference of exactly 0 means that g is rounded. See noise.py.
    no_second_difference = abs(differences.second) <= ASYMMETRY / 8 * abs(differences.first)
    rounded = enters_g and not noisy and no_second_difference
    return None if jumps or rounded else differences


def _movement(differences: AxisDifferences) -> float:
    """How far the surface moves, in a step forward and a step back."""
    return float(abs(differences.forward[0]) + abs(differences.backward[0]))
