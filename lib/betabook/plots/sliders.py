"""A figure with a slider. Each position is drawn with matplotlib, and shown by plotly.

The figure is plain data, so it moves with no kernel, in JupyterLab and on the site.
"""

import base64
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import islice, zip_longest
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from betabook.errors import InputError, require_extra
from betabook.plots.traces import Json, axis_layout, traces

PLOTLY = "application/vnd.plotly.v1+json"
MOST_POSITIONS = 60


@dataclass(frozen=True)
class Position:
    """One position of a slider."""

    value: str
    """The value that the slider sets there, as it is written."""
    result: str
    """The figure's title, such as "β = 3.00"."""
    traces: Sequence[Json]
    """What the figure shows, in plotly's format."""


@dataclass(frozen=True, repr=False)
class Slider:
    """What :func:`slider` returns. It shows itself as the last value of a cell."""

    figure: Json
    """The figure, in plotly's format."""
    readings: tuple[str, ...]
    """At each position, the value and its β in words."""

    def __repr__(self) -> str:
        return "\n".join(["A figure with a slider, for JupyterLab or the site:", *self.readings])

    def _repr_mimebundle_(self, **options: Any) -> Json:
        if "google.colab" in sys.modules:  # which shows plotly only as a script
            import plotly.io

            return {"text/html": plotly.io.to_html(self.figure, include_plotlyjs="cdn")}
        data = [
            trace | {"x": _packed(trace["x"]), "y": _packed(trace["y"])}
            for trace in self.figure["data"]
        ]
        return {PLOTLY: self.figure | {"data": data, "config": {"displayModeBar": False}}}


def slider(
    draw: Callable[[Axes, Any], float],
    values: Iterable[Any],
    label: str,
    *,
    start: Any = None,
    shows: str = "β",
) -> Slider:
    """A figure that a reader moves with a slider, and that always shows its current β.

    Args:
        draw: It draws one position on the axes that it is given, and returns its β. It may use
            ``plot``, ``step``, ``axhline``, ``axvline``, ``fill``, ``fill_between``, ``bar`` and
            ``text``, with labels in plain text and no ``$``. What a slider cannot show is refused.
            The axes keep the labels of the position shown first, and limits that hold them all.
            The slider writes its own title and legend.
        values: The positions of the slider.
        label: What the slider sets, in words and with its unit. It is shown beside the value.
        start: The position to show first; by default, the middle one.
        shows: What ``draw`` returns, such as ``"annual β"``.

    Example:
        >>> from betabook import plots
        >>> def draw(ax, mean):
        ...     ax.plot([0, mean], [0, 1])
        ...     return mean / 2
        >>> plots.slider(draw, [4, 6, 8], "Mean margin (kN)").readings[1]
        'Mean margin (kN) = 6:  β = 3.00'
    """
    require_extra("plots.slider", ["plotly"])
    values = list(islice(values, MOST_POSITIONS + 1))
    if not 2 <= len(values) <= MOST_POSITIONS:
        raise InputError(f"a slider needs 2 to {MOST_POSITIONS} values.")
    if start is not None and start not in values:
        raise InputError(f"start={start!r} is not one of the slider's values.")
    first = len(values) // 2 if start is None else values.index(start)

    axes = [Figure().add_subplot() for _ in values]
    results = []
    for ax, value in zip(axes, values, strict=True):
        result = draw(ax, value)
        if result is None:
            raise InputError(f"draw must return the {shows} that the figure is to show.")
        results.append(f"{shows} {_in_words(result)}")

    # All the positions share their limits, so that the axes stand still while the slider moves.
    x_limits = np.array([ax.get_xlim() for ax in axes])
    y_limits = np.array([ax.get_ylim() for ax in axes])
    for ax in axes:
        ax.set_xbound(x_limits.min(), x_limits.max())
        ax.set_ybound(y_limits.min(), y_limits.max())

    marks = [value if isinstance(value, str) else f"{value:,.6g}" for value in values]
    positions = [
        Position(mark, result, traces(ax))
        for mark, result, ax in zip(marks, results, axes, strict=True)
    ]
    figure = with_slider(label, positions, first)
    layout, ax = figure["layout"], axes[first]
    layout["xaxis"] |= axis_layout(ax, ax.xaxis)
    layout["yaxis"] |= axis_layout(ax, ax.yaxis)
    if ax.get_aspect() != "auto":
        layout["yaxis"] |= {"scaleanchor": "x", "constrain": "domain"}
        layout["xaxis"] |= {"constrain": "domain"}
    readings = [f"{label} = {position.value}:  {position.result}" for position in positions]
    return Slider(figure, tuple(readings))


def _in_words(result: float) -> str:
    """A β is infinite when pf was computed as 0 or 1, as it is when no sample fails."""
    if np.isnan(result):
        return "cannot be computed"
    if np.isinf(result):
        return f"is too {'high' if result > 0 else 'low'} to compute"
    return f"= {result:z.2f}"


def with_slider(label: str, positions: Sequence[Position], first: int) -> Json:
    """A plotly figure that shows one position at a time, beginning with ``positions[first]``.

    ``label`` says what the slider sets. A trace that several positions share is stored once.
    """
    # A trace's JSON is its key, so equal traces have equal keys.
    keys = [[json.dumps(trace) for trace in position.traces] for position in positions]
    # The first trace of each position, then the second, and so on: that keeps the order of drawing.
    in_order = [key for layer in zip_longest(*keys) for key in layer if key is not None]
    unique = list(dict.fromkeys(in_order))
    titles = [f"<b>{escape(position.result, quote=False)}</b>" for position in positions]
    steps = [
        {
            "label": escape(position.value, quote=False),
            "method": "update",
            "args": [{"visible": [key in shown for key in unique]}, {"title.text": title}],
        }
        for position, shown, title in zip(positions, keys, titles, strict=True)
    ]
    # From the top: the slider, the title, the legend and the axes. Under the x axis, a slider
    # would seem to control that axis. The site's sliders.js keeps this order.
    control = {
        "active": first,
        "steps": steps,
        "currentvalue": {"prefix": f"{escape(label, quote=False)} = ", "font": {"size": 15}},
        "y": 1,
        "yanchor": "bottom",
        "pad": {"b": 80},
    }
    axis = {
        "fixedrange": True,
        "showline": True,
        "showgrid": False,
        "zeroline": False,
        "automargin": True,
        "linecolor": "#444",
        "ticks": "outside",
    }
    title = {"text": titles[first], "x": 0.5, "y": 1, "yanchor": "top", "pad": {"t": 130}}
    layout = {
        "template": {},
        "height": 540,
        "font": {"size": 13, "color": "#222"},
        "margin": {"l": 55, "r": 20, "t": 180, "b": 10},
        "title": title | {"font": {"size": 15}},
        "legend": {"orientation": "h", "x": 0.5, "y": 1, "xanchor": "center", "yanchor": "bottom"},
        "xaxis": dict(axis),
        "yaxis": dict(axis),
        "sliders": [control],
    }
    data = [json.loads(key) | {"visible": key in keys[first]} for key in unique]
    return {"data": data, "layout": layout}


def _packed(values: Sequence[float | None]) -> Json:
    """Plotly's binary form, since a notebook's file gives each number of a list its own line."""
    return {"dtype": "f4", "bdata": base64.b64encode(np.array(values, "<f4").tobytes()).decode()}
