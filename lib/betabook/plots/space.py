"""A problem of two random variables, drawn in standard normal space."""

from collections.abc import Mapping
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from betabook._checks import Array, count
from betabook.errors import InputError
from betabook.plots.labels import legend_beside
from betabook.plots.results import in_words, require_single_result
from betabook.plots.style import BLUE, RED, SKY
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.form import FormResult
from betabook.reliability.limit_state import SlowFunction
from betabook.reliability.method import current_call
from betabook.reliability.problem import Problem
from betabook.reliability.results import Result, SamplingResult
from betabook.reliability.systems.system import System

GRID = 150  # points along each axis, for a quick g
FAILURE_COLOUR = "0.9"
Limits = tuple[float, float]


def standard_space(
    problem: Problem,
    found: Result | None = None,
    ax: Axes | None = None,
    *,
    labels: Mapping[str, str] | None = None,
    search: bool = False,
    xlim: Limits | None = None,
    ylim: Limits | None = None,
    grid: int | None = None,
) -> Axes:
    """The surface g = 0 of two random variables, with a result's design points and samples.

    The coordinates are u, in the order of ``problem.axes``. To mark a point of your own, find
    its u with ``problem.to_standard``. The region of failure is grey. Where g has no value,
    the plot stays white.

    The surface comes from g on a grid. So if g is ``pointwise``, or does not work on arrays, you
    must choose ``grid``. The surrogate of active learning is drawn instead, if ``found`` has one.

    Args:
        problem: A problem or a system with two random variables, and any number of constants.
        found: A result for this problem. Without one, only the surface is drawn.
        ax: The axes to draw on. By default, a new figure is made.
        labels: Words for the variables' names, as in ``{"R": "resistance, $R$"}``.
        search: Whether to draw the steps of FORM's search for the nearest design point.
        xlim: The range of the first u. By default, it holds the origin and all that is drawn.
        ylim: The same for the second u.
        grid: The number of points along each axis, so g is evaluated ``grid**2`` times.
            With 0, g is not evaluated and the surface is left out.
    """
    evaluator = Evaluator(problem)
    if len(problem.axes) != 2:
        raise InputError(
            f"standard space can be drawn for two random variables, but this problem has "
            f"{len(problem.axes)}: {', '.join(problem.axes)}. Give a number for each of the others."
        )
    if found is not None:
        require_single_result(found)
    words = in_words(problem.variables, labels)
    form = found if isinstance(found, FormResult) else getattr(found, "form", None)
    design_points = _design_points(problem, form)
    samples = np.empty((0, 2))
    failed = np.empty(0, dtype=bool)
    if isinstance(found, SamplingResult) and found.standard_samples.size:
        samples, failed = found.standard_samples, found.failed
    if samples.shape[1] != 2:
        raise InputError("this result is of another problem, which has other random variables.")
    if search and form is None:
        raise InputError("search=True draws the steps of FORM, so give the result of bb.form.")
    path = np.array(form.standard_iterates) if search and form else np.empty((0, 2))

    shown = np.vstack([design_points, samples, path])
    if form is None and not failed.any():  # nothing shows where the surface is: use wide axes
        shown = np.vstack([shown, [-5, -5], [5, 5]])
    xlim = xlim or _limits(shown[:, 0])
    ylim = ylim or _limits(shown[:, 1])
    surface = "$g = 0$"
    if grid is None and _is_slow(problem):
        if not hasattr(found, "surrogate"):
            raise InputError(
                f"g runs one point at a time, and its surface would take {GRID**2:,} runs. "
                "Give grid=10 for a rough surface from 100 runs, or grid=0 for no surface."
            )
        evaluator = Evaluator(found.surrogate)  # type: ignore[union-attr]
        surface = "$g = 0$, by the surrogate"
    size = _grid_size(grid)

    ax = ax or plt.subplots(figsize=(7.2, 4.2), layout="compressed")[1]
    if size:
        _draw_surface(ax, evaluator, np.linspace(*xlim, size), np.linspace(*ylim, size), surface)
    if samples.size:
        dot = 2 if len(samples) > 200 else 5
        ax.plot(*samples[~failed].T, ".", color=SKY, ms=1.5 * dot, label="safe samples")
        ax.plot(*samples[failed].T, "x", color=RED, ms=dot, mew=0.7, label="failed samples")
    if path.size:
        ax.plot(*path.T, "-o", color=BLUE, ms=4, linewidth=1, label="steps of the search")
    if form is not None:
        for point, u, marker in zip(
            form.design_points, design_points, cycle("oDs^v"), strict=False
        ):
            ax.plot([0, u[0]], [0, u[1]], "k--", linewidth=0.8)
            label = f"design point, β = {point.beta:.2f}"
            ax.plot(*u, marker, color="black", mfc="white", ms=8, zorder=3, label=label)
    ax.plot(0, 0, "k+", ms=9, label="origin")

    first, second = (words[name] for name in problem.axes)
    if problem.correlation:  # the second u is then what the first variable does not explain
        second = f"{second}, given {first}"
    ax.set(xlim=xlim, ylim=ylim, aspect="equal")
    ax.set(xlabel=f"{first}\n(standard normal $u_1$)", ylabel=f"{second}\n(standard normal $u_2$)")
    legend_beside(ax)
    return ax


def _grid_size(grid: int | None) -> int:
    if grid is None:
        return GRID
    if grid == 0:
        return 0
    size = count(grid, "grid")
    if not 2 <= size <= 1000:
        raise InputError(f"grid must be 0, or from 2 to 1,000, not {size:,}.")
    return size


def _design_points(problem: Problem, form: FormResult | None) -> Array:
    """FORM's design points in standard normal space, with one row for each point."""
    if form is None:
        return np.empty((0, 2))
    if list(form.design_point) != list(problem.variables):
        raise InputError("this result is of another problem, which has other variables.")
    return np.array([problem.to_standard(point.design_point) for point in form.design_points])


def _limits(u: Array) -> Limits:
    """A range that holds these values and the bulk of the probability, with a margin."""
    return min(u.min(), -2.0) - 1, max(u.max(), 2.0) + 1


def _is_slow(problem: Problem) -> bool:
    """Whether g runs one point at a time. Finding out costs at most one run."""
    if isinstance(problem, System):
        return any(_is_slow(mode) for mode in problem.modes.values())
    if isinstance(problem.g, SlowFunction) or not problem._limit_state.vectorised:
        return True
    with np.errstate(all="ignore"), current_call() as call:  # g may call a slow function itself
        Evaluator(problem)(np.zeros((len(problem.axes), 1)), strict=False)
        return bool(call.memories)


def _draw_surface(ax: Axes, evaluator: Evaluator, u1: Array, u2: Array, label: str) -> None:
    with np.errstate(all="ignore"), current_call():
        g = evaluator(np.array(np.meshgrid(u1, u2)), strict=False)
    largest = np.abs(g[np.isfinite(g)]).max(initial=1.0)
    g = np.clip(g, -largest, largest)  # a contour needs finite values; the sign is kept
    g[g == 0] = -1e-9 * largest  # g = 0 is failure
    # Contours have no entry in a legend, so empty shapes stand in for them.
    if (g < 0).any():
        ax.contourf(u1, u2, g, levels=[-2 * largest, 0], colors=[FAILURE_COLOUR], zorder=0)
        ax.fill([], [], color=FAILURE_COLOUR, label="failure")
    if (g < 0).any() and (g > 0).any():
        ax.contour(u1, u2, g, levels=[0], colors="0.2", linewidths=1.2, zorder=2.5)
        ax.plot([], [], color="0.2", linewidth=1.2, label=label)
