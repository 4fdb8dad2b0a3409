"""Converts what matplotlib drew on one pair of axes to plotly's traces, for a slider.

A trace is one line, area or text. What cannot be converted faithfully is refused, so that a slider
never shows a wrong figure. Every point goes through its artist's own transform, so it may have
been given in any coordinates, as the ends of ``axhline`` are.
"""

from html import escape
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Annotation, Text
from matplotlib.ticker import LogFormatter, ScalarFormatter

from betabook._checks import Array
from betabook.errors import InputError

Json = dict[str, Any]
DASHES = {"-": "solid", "--": "dash", ":": "dot", "-.": "dashdot"}
STEPS = {"steps": "vh", "steps-pre": "vh", "steps-post": "hv", "steps-mid": "hvh"}
SYMBOLS = {
    ".": "circle",
    "o": "circle",
    "x": "x",
    "X": "x",
    "+": "cross",
    "P": "cross",
    "s": "square",
    "D": "diamond",
    "d": "diamond-tall",
    "*": "star",
    "^": "triangle-up",
    "v": "triangle-down",
    "<": "triangle-left",
    ">": "triangle-right",
}
# matplotlib names the side of the text that touches the point; plotly, where the text lies.
ABOVE_OR_BELOW = {"top": "bottom", "center": "middle", "center_baseline": "middle"}
LEFT_OR_RIGHT = {"left": "right", "right": "left", "center": "center"}


def traces(ax: Axes) -> list[Json]:
    """The traces in the order of drawing: first the areas, then the lines, and then the texts."""
    if ax.figure.axes != [ax] or ax.child_axes:
        raise InputError("a slider cannot show a second pair of axes.")
    if not {ax.get_xscale(), ax.get_yscale()} <= {"linear", "log"}:
        raise InputError("a slider can show only linear and logarithmic axes.")
    areas = [*ax.collections, *ax.patches]
    drawn: list[Artist] = [*areas, *ax.lines, *ax.texts, *ax.images, *ax.tables, *ax.artists]
    return [trace for artist in drawn if artist.get_visible() for trace in _traces_of(ax, artist)]


def axis_layout(ax: Axes, axis: XAxis | YAxis) -> Json:
    """The title, limits and scale of one axis, and any words that stand at its ticks."""
    ends = np.array(axis.get_view_interval())
    log = axis.get_scale() == "log"
    layout: Json = {
        "title": {"text": escape(axis.get_label_text())},
        "range": _rounded(np.log10(ends) if log else ends, axis),
        "type": "log" if log else "linear",
        "exponentformat": "power" if log else "none",
        "separatethousands": True,
        "visible": bool(ax.axison and len(axis.get_ticklocs())),
    }
    formatter = axis.get_major_formatter()
    if not isinstance(formatter, ScalarFormatter | LogFormatter):
        ticks = [float(tick) for tick in axis.get_ticklocs()]
        layout |= {"tickvals": ticks, "ticktext": [*map(escape, formatter.format_ticks(ticks))]}
    elif log and ends.max() > 15 * ends.min():
        layout["dtick"] = 1  # powers of ten only
    return layout


def _traces_of(ax: Axes, artist: Artist) -> list[Json]:
    if isinstance(artist, PolyCollection | Patch):
        return _area(ax, artist)
    if isinstance(artist, Line2D):
        return [_line(ax, artist)]
    if isinstance(artist, Text):
        return [_text(ax, artist)]
    raise InputError('a slider cannot show that kind of plot; for points, use ax.plot(x, y, ".").')


def _area(ax: Axes, area: PolyCollection | Patch) -> list[Json]:
    paths = [area.get_path()] if isinstance(area, Patch) else area.get_paths()
    if not paths:
        return []
    colours = np.unique(np.reshape(area.get_facecolor(), (-1, 4)), axis=0)
    if area.get_hatch() or len(colours) != 1 or colours[0][3] == 0:
        raise InputError("a slider shows an area in one plain colour; for an outline, use ax.plot.")
    outlines = []
    for path in paths:
        if path.codes is not None and np.isin(path.codes, [path.CURVE3, path.CURVE4]).any():
            raise InputError("a slider cannot show a curved patch; give its points to ax.fill.")
        outlines += [np.asarray(path.vertices), np.full((1, 2), np.nan)]  # a gap after each
    look = {"mode": "none", "fill": "toself", "fillcolor": _colour(colours[0])}
    return [_trace(ax, area, np.vstack(outlines[:-1])) | look]


def _line(ax: Axes, line: Line2D) -> Json:
    look: Json = {}
    if dash := DASHES.get(str(line.get_linestyle())):
        colour = _colour(line.get_color(), line.get_alpha())
        look["line"] = {"color": colour, "width": 1.3 * line.get_linewidth(), "dash": dash}
        if line.get_drawstyle() in STEPS:
            look["line"]["shape"] = STEPS[line.get_drawstyle()]
    marker = str(line.get_marker())
    if marker not in ("None", "none", "", " "):
        if marker not in SYMBOLS or line.get_markevery() is not None:
            raise InputError(
                "a slider cannot show that marker, or markevery. "
                f"Use one of these markers: {' '.join(SYMBOLS)}"
            )
        hollow = to_rgba(line.get_markerfacecolor())[3] == 0
        look["marker"] = {
            "color": _colour(
                line.get_markeredgecolor() if hollow else line.get_markerfacecolor(),
                line.get_alpha(),
            ),
            "size": round(line.get_markersize() * (0.7 if marker == "." else 1.4), 1),
            "symbol": SYMBOLS[marker] + ("-open" if hollow else ""),
        }
    modes = [mode for part, mode in [("line", "lines"), ("marker", "markers")] if part in look]
    look["mode"] = "+".join(modes) or "none"
    return _trace(ax, line, np.asarray(line.get_xydata())) | look


def _text(ax: Axes, text: Text) -> Json:
    if isinstance(text, Annotation):
        if text.arrow_patch or text.anncoords != "data":
            raise InputError("a slider cannot show that annotation; use ax.text and ax.plot.")
        text.set_transform(ax.transData)  # matplotlib sets it only when it draws
    if text.get_rotation() or text.get_text().count("$") > 1:
        raise InputError("a slider cannot show rotated text or a $ formula; use plain text.")
    height = ABOVE_OR_BELOW.get(text.get_verticalalignment(), "top")
    return _trace(ax, text, np.array([text.get_unitless_position()])) | {
        "mode": "text",
        "text": [escape(text.get_text()).replace("\n", "<br>")],
        "textposition": f"{height} {LEFT_OR_RIGHT[text.get_horizontalalignment()]}",
        "textfont": {"color": _colour(text.get_color(), text.get_alpha())},
    }


def _trace(ax: Axes, artist: Artist, points: Array) -> Json:
    """The points in the coordinates of the data, and their name in the legend."""
    points = (artist.get_transform() - ax.transData).transform(points)
    x = _rounded(points[:, 0], ax.xaxis)
    y = _rounded(points[:, 1], ax.yaxis)
    label = str(artist.get_label() or "")
    name = "" if label.startswith("_") else escape(label)
    named = {"name": name, "showlegend": bool(name)}
    return {"type": "scatter", "x": x, "y": y, "hoverinfo": "skip", **named}


def _rounded(values: Array, axis: XAxis | YAxis) -> list[float | None]:
    """Round more finely than a screen can show, to keep the figure small. A gap becomes None.

    A linear axis keeps a ten-thousandth of its length, and a logarithmic axis keeps four digits.
    """
    digits = 4
    if axis.get_scale() != "log":
        length = np.ptp(axis.get_view_interval())
        values = np.round(values, 4 - int(np.ceil(np.log10(length))))
        digits = 10  # this only removes the noise of binary fractions
    # Adding 0.0 turns -0.0 into 0.0.
    return [float(f"{v:.{digits}g}") + 0.0 if np.isfinite(v) else None for v in values]


def _colour(colour: Any, alpha: float | None = None) -> str:
    *rgb, opacity = to_rgba(colour, alpha)
    return f"rgba({','.join(f'{255 * part:.0f}' for part in rgb)},{opacity:.2g})"
