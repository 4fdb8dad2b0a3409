"""Two plots of a method's result: which variables matter, and how the estimate settled."""

from collections.abc import Collection, Mapping
from typing import Literal

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.special import ndtr, ndtri

from betabook._checks import Array
from betabook.errors import InputError, suggest
from betabook.plots.style import BLUE, RED, SKY
from betabook.reliability.first_order.form import FormResult
from betabook.reliability.first_order.sorm import SormResult
from betabook.reliability.results import Result, SamplingResult


def importance(
    found: Result, ax: Axes | None = None, *, labels: Mapping[str, str] | None = None
) -> Axes:
    """A bar for each variable's importance α², with the largest at the top.

    A resistance (α > 0) is blue, and a load (α < 0) is red and hatched. The bars stand at
    y = 0, 1, 2 and so on from the top, and their lengths sum to 1. A variable with α = 0,
    such as a constant, has no bar.

    Args:
        found: The result of FOSM, FORM, SORM, a sampling method or active learning.
        ax: The axes to draw on. By default, a new figure is made.
        labels: Words for the variables' names, as in ``{"R": "resistance, $R$"}``.
    """
    require_single_result(found)
    alpha = _alpha_of(found)
    words = in_words(alpha, labels)
    names = sorted((name for name in alpha if alpha[name] != 0), key=lambda k: -abs(alpha[k]))
    factors = np.array([alpha[name] for name in names])
    rows = np.arange(len(names))

    ax = ax or plt.subplots(figsize=(7.2, 1.3 + 0.35 * len(names)), layout="constrained")[1]
    for kind, chosen, colour, hatch in [
        ("resistance (α > 0)", factors > 0, BLUE, ""),
        ("load (α < 0)", factors < 0, RED, "//"),
    ]:
        if chosen.any():
            shares = factors[chosen] ** 2
            bars = ax.barh(
                rows[chosen], shares, 0.7, color=colour, edgecolor="white", hatch=hatch, label=kind
            )
            ax.bar_label(bars, fmt="{:.1%}", padding=3)
    ax.set_yticks(rows, [words[name] for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.set_xlim(0, 1.2 * factors[0] ** 2)
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(ax.get_xlim()[1], 1)])
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_xlabel("importance of the variable, α²")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return ax


def convergence(
    result: Result, ax: Axes | None = None, *, of: Literal["beta", "pf"] = "beta"
) -> Axes:
    """The estimate against the number of evaluations of g, with its 95% interval if it has one.

    The points are those of ``result.history``. FORM's are drawn against the number of the
    iteration. Subset simulation's are its levels, so only the last one estimates failure.

    Args:
        result: The result of FORM, a sampling method or active learning.
        ax: The axes to draw on. By default, a new figure is made.
        of: ``"beta"`` for the reliability index, or ``"pf"`` for the probability of failure.
    """
    require_single_result(result)
    if of not in ("beta", "pf"):
        raise InputError(f'of must be "beta" or "pf", not {of!r}.')
    if not result.history:
        raise InputError(
            f"this result of {result.method} has no history to draw. Give the result of a method "
            "that iterates or samples, such as bb.form or bb.monte_carlo."
        )
    effort = np.array([stage.evaluations for stage in result.history])
    xlabel = "number of evaluations of $g$"
    if isinstance(result, FormResult):  # most of its evaluations come after the search
        effort = np.arange(1, len(effort) + 1)
        xlabel = "iteration"
    beta = np.array([stage.beta for stage in result.history])
    intervals = np.array([stage.interval or (np.nan, np.nan) for stage in result.history])
    if of == "beta":
        estimates = beta
        low, high = -ndtri(intervals[:, 1]), -ndtri(intervals[:, 0])  # a high pf is a low β
    else:
        estimates = ndtr(-beta)
        low, high = intervals.T
    if not np.isfinite([estimates, low, high]).any():
        raise InputError('β is infinite at every stage of this run. Draw it with of="pf".')

    ax = ax or plt.subplots(layout="constrained")[1]
    ax.plot(effort, estimates, "-o", color=BLUE, markersize=3, label=result.method)
    if not np.isnan(intervals).all():
        _draw_interval(ax, effort, low, high)
    if effort.max() >= 100 * effort.min() > 0:
        ax.set_xscale("log")
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.set_xlabel(xlabel)
    ax.set_ylabel("reliability index β" if of == "beta" else "probability of failure $p_f$")
    ax.legend()
    return ax


def _draw_interval(ax: Axes, evaluations: Array, low: Array, high: Array) -> None:
    """Until a sample fails, β has no upper bound. The band then reaches the edge of the axes."""
    ax.update_datalim(np.column_stack([np.tile(evaluations, 2), np.concatenate([low, high])]))
    ax.autoscale_view()
    bottom, top = ax.get_ylim()
    low, high = np.clip([low, high], bottom, top)
    ax.fill_between(evaluations, low, high, color=SKY, alpha=0.35, lw=0, label="95% interval")
    ax.vlines(evaluations[-1], low[-1], high[-1], color=SKY, linewidth=4, zorder=1)
    ax.set_ylim(bottom, top, auto=None)


def _alpha_of(found: Result) -> dict[str, float]:
    source = found.form if isinstance(found, SormResult) else found
    alpha: dict[str, float] = getattr(source, "alpha", {})
    if alpha:
        return alpha
    if isinstance(found, SamplingResult):
        raise InputError(
            f"the failures that {found.method} found do not show which variables matter. "
            "Take more samples, or draw the result of bb.form."
        )
    raise InputError(
        f"a result of {found.method} does not say which variables matter. "
        "Draw the result of bb.form or bb.solve."
    )


def require_single_result(found: object) -> None:
    """Refuse anything but a method's result for one variant."""
    if not isinstance(found, Result):
        raise InputError(
            f"expected a method's result, such as bb.form(problem), not a {type(found).__name__}."
        )
    if np.ndim(found.beta):
        raise InputError(
            "this result has arrays of variants, and the plot shows only one. "
            "Give one variant, as in bb.form(problem[0])."
        )


def in_words(names: Collection[str], labels: Mapping[str, str] | None) -> dict[str, str]:
    """Each variable's label or, if it has none, its name as plain text."""
    labels = labels or {}
    for name in labels:
        if name not in names:
            raise InputError(f"there is no variable {name!r} to label. {suggest(name, names)}")
    return {name: labels.get(name, name.replace("$", r"\$")) for name in names}
