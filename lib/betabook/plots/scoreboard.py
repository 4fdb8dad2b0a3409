"""Published against computed β, for all the papers in one figure."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from betabook.plots.style import BASIS_COLOURS
from betabook.replication.entries import BASIS_LABELS, Entry

MARKERS = {"model": "o", "calibrated": "s", "fitted": "x"}
COLUMNS = 3


def plotted(entries: Sequence[Entry]) -> list[Entry]:
    """The β that our models give, before and after any fit."""
    betas = [entry for entry in entries if entry.row.quantity == "beta"]
    return [entry for entry in betas if entry.basis in MARKERS and entry.computed is not None]


def scoreboard(papers: Sequence[tuple[str, Sequence[Entry]]]) -> Figure:
    """A panel for each paper, on its own scale. A paper is its title and its ledger's entries."""
    rows = math.ceil(len(papers) / COLUMNS)
    figure = Figure(figsize=(7.6, 0.4 + 2.7 * rows), layout="constrained")
    axes = figure.subplots(rows, COLUMNS, squeeze=False).ravel()
    for ax, (title, entries) in zip(axes, papers, strict=False):
        _panel(ax, plotted(entries))
        ax.set_title(textwrap.fill(title, 26), parse_math=False, fontsize="medium")
    for ax in axes[len(papers) :]:
        ax.axis("off")
    handles = [Line2D([], [], label=BASIS_LABELS[basis], **_style(basis)) for basis in MARKERS]
    handles.append(Line2D([], [], color="0.5", linewidth=0.8, label="exact agreement"))
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return figure


def _style(basis: str) -> dict[str, Any]:
    colour = BASIS_COLOURS[basis]
    return {"marker": MARKERS[basis], "color": colour, "mfc": "none", "ms": 5, "linestyle": ""}


def _panel(ax: Axes, entries: Sequence[Entry]) -> None:
    ax.set(xlabel="published β", ylabel="our β", box_aspect=1)
    if not entries:
        ax.text(0.5, 0.5, "No β could\nbe computed", ha="center", va="center")
        ax.set(xticks=[], yticks=[])
        return
    published = np.array([entry.row.value for entry in entries], dtype=float)
    ours = np.array([entry.computed for entry in entries], dtype=float)
    bases = np.array([entry.basis for entry in entries])
    for basis in MARKERS:
        ax.plot(published[bases == basis], ours[bases == basis], **_style(basis))
    every = np.concatenate([published, ours])
    margin = 0.08 * np.ptp(every) + 0.05
    ends = (every.min() - margin, every.max() + margin)
    ax.plot(ends, ends, color="0.5", linewidth=0.8, zorder=0)
    ax.set(xlim=ends, ylim=ends)
    ax.locator_params(nbins=5)
