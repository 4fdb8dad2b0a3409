"""The book's style of figure, and the plots that every chapter has."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler

from betabook.errors import InputError, suggest
from betabook.replication.ledger import Ledger

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#8C8C8C"
BASIS_COLOURS = {"arithmetic": GREEN, "model": ORANGE, "calibrated": BLUE, "fitted": GREY}


def use_style() -> None:
    """Set the style that all the book's figures share."""
    plt.rcParams.update(
        {
            "figure.figsize": (7.2, 3.6),
            "figure.dpi": 130,
            "figure.constrained_layout.use": True,
            "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PINK, SKY]),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": 10,
            "font.size": 10,
            "legend.frameon": False,
        }
    )


def published_against_computed(
    ledger: Ledger, quantity: str = "beta", ax: Axes | None = None
) -> Axes:
    """Each published value as a marker in its band of tolerance, with a line for each of ours."""
    entries = [e for e in ledger.entries if e.row.quantity == quantity and e.gap is not None]
    if not entries:
        advice = suggest(quantity, ledger.quantities)
        raise InputError(f"the ledger has no computed number for {quantity!r}. {advice}")
    rows = list({entry.row.id: entry.row for entry in entries}.values())
    level = {row.id: i for i, row in enumerate(rows)}
    ax = ax or plt.subplots(figsize=(7.2, 1.2 + 0.3 * len(rows)))[1]

    values = np.array([row.value for row in rows], dtype=float)
    bands = np.array([row.allowance(row.value) for row in rows])
    levels = np.arange(len(rows))
    ax.barh(levels, 2 * bands, 0.6, left=values - bands, color="0.88", label="tolerance")
    ax.plot(values, levels, "o", color="black", markersize=4, label="published", zorder=3)
    for basis, colour in BASIS_COLOURS.items():
        if ours := [entry for entry in entries if entry.basis == basis]:
            x = np.array([entry.computed for entry in ours], dtype=float)
            y = [level[entry.row.id] for entry in ours]
            ax.plot(x, y, "|", color=colour, markersize=16, markeredgewidth=2.5, label=basis)
    ax.set_yticks(levels, [row.description for row in rows], parse_math=False)
    ax.use_sticky_edges = False
    ax.autoscale_view()
    ax.set_ylim(len(rows) - 0.4, -0.6)
    name = "reliability index β" if quantity == "beta" else quantity
    unit = rows[0].unit or rows[0].footing
    ax.set_xlabel(f"{name} ({unit})" if unit else name, parse_math=False)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=1)
    return ax


def tornado(
    centre: float, swings: Mapping[str, tuple[float, float]], most: int = 12, ax: Axes | None = None
) -> Axes:
    """How far β moves from ``centre`` as each input goes to either end of its range.

    Args:
        centre: β with every input at its default.
        swings: By input, β at the low end and at the high end.
        most: Show this many inputs: those that move β most.
        ax: Where to draw; by default, on a new figure.
    """
    names = sorted(swings, key=lambda name: -np.ptp([centre, *swings[name]]))[:most]
    ax = ax or plt.subplots(figsize=(7.2, 1.0 + 0.27 * len(names)))[1]
    levels = np.arange(len(names))
    for end, (label, colour) in enumerate([("low end", BLUE), ("high end", RED)]):
        moves = [swings[name][end] - centre for name in names]
        ax.barh(levels, moves, 0.7, left=centre, color=colour, label=f"{label} of its range")
    ax.axvline(centre, color="black", linewidth=1)
    ax.set_yticks(levels, names, parse_math=False)
    ax.invert_yaxis()
    ax.use_sticky_edges = False
    ax.set_xlabel("reliability index β")
    ax.legend(loc="lower right")
    return ax
