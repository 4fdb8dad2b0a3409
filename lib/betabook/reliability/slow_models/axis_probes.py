"""The last step of active learning: a search for a failure mode that the surrogate does not know.

If g is the min of several modes, the runs show only the mode with the lowest margin. Another mode
can have a high margin, in its own units, until just before it fails. But an ordinary mode depends
mainly on a few variables, so it fails when one of them is extreme. A flat mode at the distance β
crosses the axis of variable i at β / |αᵢ|, which is within 2β if αᵢ² is at least a quarter.

So we run g at both ends of each axis, at 2β. A failure where the surrogate predicts none is a new
mode. Bisection then finds where that mode crosses the axis. This rule is the library's own.
"""

import numpy as np
from numpy.typing import NDArray

from betabook._checks import Array
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.slow_models.surrogate import Surrogate

FARTHEST = 8  # standard deviations; a model may not work beyond this
BISECTIONS = 4


def ends_of_axes(surrogate: Surrogate, beta: float) -> Array:
    """The points at 2β on each axis, as columns, except those that are predicted to fail."""
    axes = np.eye(surrogate.dimension)
    ends = min(2 * max(beta, 1), FARTHEST) * np.hstack([axes, -axes])
    return ends[:, surrogate.mean(ends) > 0]


def probe(evaluator: Evaluator, ends: Array, sign: int, budget: int) -> tuple[Array, Array, bool]:
    """Run g at the ends of the axes, and bisect towards each end that fails.

    If ``sign`` is -1, the rare event is survival, and it takes the place of failure.

    Returns:
        The points that were run, their values of g, and whether every end was run and was safe.
    """

    def fails(g: Array) -> NDArray[np.bool_]:
        return np.asarray(g <= 0 if sign > 0 else g > 0)

    if not ends.size:
        return ends, np.empty(0), True
    u = ends[:, :budget]
    g = evaluator(u, strict=False)
    failing = u[:, fails(g)]
    all_safe = len(g) == ends.shape[1] and not failing.size

    safe = np.zeros_like(failing)
    for _ in range(BISECTIONS):
        middle = ((safe + failing) / 2)[:, : budget - len(g)]
        if not middle.size:
            break
        middle_g = evaluator(middle, strict=False)
        u = np.hstack([u, middle])
        g = np.append(g, middle_g)
        if len(g) < budget:
            safe = np.where(fails(middle_g), safe, middle)
            failing = np.where(fails(middle_g), middle, failing)
    return u, g, all_safe
