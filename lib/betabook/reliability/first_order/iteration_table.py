"""A search as the table of a hand calculation, with the equivalent normals of Lesson 4::

    sd = dx/dz = φ(z) / f(x),    mean = x - z sd,    where Φ(z) = F(x)

Reference:
    Rackwitz, R. and Fiessler, B. (1978). Structural reliability under combined random load
    sequences. *Computers & Structures* 9(5), 489–494.
"""

import math
from itertools import pairwise

import numpy as np

from betabook._checks import Array
from betabook._table import Table
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.finite_differences import Linearisation
from betabook.reliability.first_order.hlrf import tangent_plane
from betabook.reliability.first_order.vectors import norm
from betabook.reliability.standard_space import StandardSpace

HEADER = ("iteration", "variable", "x", "mean", "sd", "alpha", "g", "beta")
Row = tuple[str, ...]


def iterations(point: DesignPoint) -> list[Linearisation]:
    """The points that the search moved to. Its path repeats a point while a step is halved."""
    moves = [new for old, new in pairwise(point.path) if new.u.tolist() != old.u.tolist()]
    return point.path[:1] + moves


def iteration_table(space: StandardSpace, point: DesignPoint) -> Table:
    """A row for each variable in each iteration, and notes below the rows."""
    steps = iterations(point)
    rows: list[Row] = []
    for number, here in enumerate(steps, 1):
        alpha, beta = tangent_plane(here)
        rows += _rows(space, str(number), here.u, alpha, _show(here.g, here.slope), beta)

    notes = ["The mean and sd are those of the equivalent normal at x."]
    if not steps:
        rows += _rows(space, "end", point.u, point.normal, "", point.beta)
        notes.append(
            "HL-RF did not converge, as happens at a corner, a jump or a flat spot. Another method "
            "found this point, so there are no iterations. alpha is its direction, and beta its "
            "distance."
        )
        return Table(HEADER, rows, notes)

    notes += _notes(space, point, steps)
    if norm(point.u - steps[-1].u) > 1e-3:
        rows += _rows(space, "end", point.u, point.normal, "", point.beta)
        notes.append("The search could get no closer, and did not evaluate g at its end.")
    return Table(HEADER, rows, notes)


def _notes(space: StandardSpace, point: DesignPoint, steps: list[Linearisation]) -> list[str]:
    """The ways in which this search differs from a hand calculation."""
    notes = []
    start = steps[0].u
    if not np.allclose(start, space.means, rtol=0, atol=1e-12):
        place = "the values of x in iteration 1" if start.any() else "the medians"
        notes.append(
            f'This search began at {place}. To begin at the means, give bb.form start="means".'
        )

    shortened = []
    for number, (old, new) in enumerate(pairwise(steps), 2):
        alpha, beta = tangent_plane(old)
        if norm(new.u + alpha * beta) > 1e-4:
            shortened.append(str(number))
    if shortened:
        notes.append(
            f"The step to iteration {', '.join(shortened)} was shortened, "
            "because the full step was too long or was no improvement."
        )

    if space.cholesky is not None:
        notes.append("The variables are correlated, so the next u is not simply -alpha beta.")
    if point.on_corner:
        notes.append("The search ended on a corner, where alpha and beta mean little.")
    return notes


def _rows(
    space: StandardSpace, label: str, u: Array, normal: Array, g: str, beta: float
) -> list[Row]:
    """A row for each random variable. What belongs to the whole point is in the first row."""
    alpha = space.alpha(normal)
    h = max(space.step, 1e-4)
    rows: list[Row] = []
    for (name, variable), z in zip(space.random.items(), space.correlated(u), strict=True):
        below, x, above = variable.from_standard([z - h, z, z + h])
        sd = (above - below) / (2 * h)
        mean = x - z * sd
        own = (name, _show(x, sd), _show(mean, sd), _show(sd, sd), f"{alpha[name]:+z.3f}")
        if rows:
            rows.append(("", *own, "", ""))
        else:
            rows.append((label, *own, g, f"{beta:z.3f}"))
    return rows


def _show(value: float, scale: float) -> str:
    """A value to the fourth digit of the scale, so that a float's rounding error shows as 0."""
    digits = 12
    if 0 < scale < math.inf:
        digits = 3 - math.floor(math.log10(scale) + 1e-6)
    style = f"z.{digits}f" if 0 < digits < 7 else "z.12g"
    return format(round(float(value), digits), style)
