"""Diagrams of a beam: its moment and shear, and its plastic hinges as they form."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import CARETUP

from betabook.errors import InputError
from betabook.plots.style import BLUE, GREEN, GREY, RED
from betabook.structures.beam.beam import Beam, BeamResult
from betabook.structures.plastic.collapse import CollapseResult

MOST_STAGES = 8  # diagrams in a sequence of hinges
MOST_NUMBERED = 12  # hinges in a diagram; more numbers would overlap


def moment_diagram(
    result: BeamResult | CollapseResult,
    ax: Axes | None = None,
    *,
    units: tuple[str, str] = ("m", "kN·m"),
) -> Axes:
    """The moment along a beam, drawn on the side in tension, so that sagging is downward.

    Args:
        result: The result of ``Beam.solve``, or that of ``collapse``. The second is drawn at
            failure, with the capacities and the hinges.
        ax: Where to draw; by default, on a new figure.
        units: The units of position and of moment, for the labels. Nothing is converted.
    """
    _check(result, units, BeamResult, CollapseResult)
    ax = ax or plt.subplots(figsize=(7.2, 2.8))[1]
    if isinstance(result, CollapseResult):
        _draw_stage(ax, result, float(result.load_factor))
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)
    else:
        _draw_diagram(ax, result.beam, *result.diagram("moment"), BLUE)
    _label_moments(ax, units)
    return ax


def shear_diagram(
    result: BeamResult, ax: Axes | None = None, *, units: tuple[str, str] = ("m", "kN")
) -> Axes:
    """The shear along a solved beam. The arguments are as for :func:`moment_diagram`."""
    _check(result, units, BeamResult)
    ax = ax or plt.subplots(figsize=(7.2, 2.8))[1]
    _draw_diagram(ax, result.beam, *result.diagram("shear"), GREEN)
    ax.set_xlabel(f"position ({units[0]})", parse_math=False)
    ax.set_ylabel(f"shear ({units[1]})", parse_math=False)
    return ax


def hinge_sequence(result: CollapseResult, *, units: tuple[str, str] = ("m", "kN·m")) -> list[Axes]:
    """A moment diagram for each load factor at which a hinge forms, and one at failure.

    If there are more than eight, it shows the first, the last and six spread between them.
    """
    _check(result, units, CollapseResult)
    factors = np.append(result.formed_at, result.load_factor)
    differs_from_next = np.diff(factors, append=np.inf) > 1e-9 * factors
    factors = factors[differs_from_next]  # hinges that form together share a diagram
    chosen = np.linspace(0, factors.size - 1, MOST_STAGES).round().astype(int)
    factors = factors[np.unique(chosen)]
    size = (7.2, 1.0 + 1.45 * factors.size)
    figure, grid = plt.subplots(
        factors.size, sharex=True, sharey=True, squeeze=False, figsize=size, layout="constrained"
    )
    axes = list(grid[:, 0])
    for ax, factor in zip(axes, factors, strict=True):
        _draw_stage(ax, result, factor)
        ax.set_title(f"load factor {factor:.4g}", loc="left")
    ending = "a mechanism" if result.mode == "mechanism" else "rotation capacity reached"
    axes[-1].set_title(f"load factor {result.load_factor:.4g}: {ending}", loc="left")
    _label_moments(axes[-1], units)
    figure.supylabel(axes[-1].get_ylabel().replace("\n", ", "), size="medium", parse_math=False)
    axes[-1].set_ylabel("")
    entries = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=4, frameon=False)
    return axes


def _check(result: BeamResult | CollapseResult, units: tuple[str, str], *kinds: type) -> None:
    if not isinstance(units, tuple | list) or len(units) != 2:
        raise InputError(f'units must be a pair, such as ("m", "kN·m"), not {units!r}.')
    if not isinstance(result, kinds):
        sources = ("Beam.solve" if kind is BeamResult else "bb.collapse" for kind in kinds)
        raise InputError(f"plot a result of {' or '.join(sources)}, not a {type(result).__name__}.")
    if isinstance(result, BeamResult):
        if result.moment.ndim > 1:
            raise InputError(
                "these loads are arrays of samples; solve the beam for one sample, and plot that."
            )
    elif np.ndim(result.load_factor):
        raise InputError("this result has many samples; plot one of them, as result[0].")
    elif np.isinf(result.load_factor):
        raise InputError("this sample never collapses, so it has no state of failure to plot.")


def _draw_diagram(ax: Axes, beam: Beam, x: np.ndarray, values: np.ndarray, colour: str) -> None:
    """The values along the beam, and the beam itself with its supports and its built-in hinges."""
    ax.plot(x, values, color=colour)
    ax.fill_between(x, values, color=colour, alpha=0.15, linewidth=0)
    ax.plot(beam.nodes[[0, -1]], [0, 0], color="0.2", linewidth=1.5)
    for position, kind in beam._kinds.items():
        if kind == "pin":
            ax.plot(position, 0, marker=CARETUP, color="0.2", markersize=8)
        else:  # a square for a fixed support, and a diamond for any other kind
            ax.plot(position, 0, marker="s" if kind == "fixed" else "D", color="0.2", markersize=6)
    joints = beam.nodes[beam._hinged]
    ax.plot(joints, np.zeros_like(joints), "o", color="0.2", markerfacecolor="white")
    ax.yaxis.set_major_formatter(lambda y, _: f"{y:z,.10g}".replace("-", "−"))


def _draw_stage(ax: Axes, result: CollapseResult, factor: float) -> None:
    """The moments at one load factor, the capacities, and the hinges that have formed by then."""
    x, moments = result.diagram(factor)
    _draw_diagram(ax, result.beam, x, moments, BLUE)
    sagging, hogging = result.capacity_at(x)
    ax.plot(x, sagging, "--", color=GREY, linewidth=1, label="capacity")
    ax.plot(x, -hogging, "--", color=GREY, linewidth=1)

    formed = result.formed_at <= factor * (1 + 1e-9)
    positions = result.hinges[formed]
    sign = np.where(result.sagging[formed], 1, -1)
    # The moment may jump at a hinge. The hinge is on the side with the larger moment of its own
    # sign, and at an end of the beam there is only one side.
    left = result.moment_at(positions, "left", factor)
    right = result.moment_at(positions, "right", factor)
    left = np.where(positions == x[0], right, left)
    right = np.where(positions == x[-1], left, right)
    moment = sign * np.maximum(sign * left, sign * right)

    capacity = np.where(sign > 0, *result.capacity_at(positions))
    unloaded = sign * moment < capacity * (1 - 1e-6) - 1e-9 * np.abs(moments).max()
    fails_by_rotation = result.mode == "rotation" and factor == result.load_factor
    failed = result.critical[formed] & fails_by_rotation
    for label, chosen, marker, face in [
        ("hinge", ~unloaded & ~failed, "o", RED),
        ("unloaded hinge", unloaded, "o", "white"),
        ("rotation capacity reached", failed, "X", RED),
    ]:
        if chosen.any():
            points = positions[chosen], moment[chosen]
            ax.plot(*points, marker, color=RED, markerfacecolor=face, markersize=7, label=label)
    if positions.size <= MOST_NUMBERED:
        _number_hinges(ax, positions, moment, sign)
    ax.margins(y=0.25)


def _number_hinges(ax: Axes, positions: np.ndarray, moment: np.ndarray, sign: np.ndarray) -> None:
    """In the order of forming. A hinge that unloads and forms again has several numbers."""
    for position in np.unique(positions):
        indices = np.flatnonzero(positions == position)
        last = indices[-1]
        ax.annotate(
            ", ".join(str(index + 1) for index in indices),
            (position, moment[last]),
            (0, -11 * sign[last]),
            textcoords="offset points",
            ha="center",
            va="center",
        )


def _label_moments(ax: Axes, units: tuple[str, str]) -> None:
    ax.yaxis.set_inverted(True)
    ax.set_xlabel(f"position ({units[0]})", parse_math=False)
    ax.set_ylabel(f"moment ({units[1]})\nsagging downward", parse_math=False)
