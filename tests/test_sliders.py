"""A figure with a slider holds what was drawn at each position, and shows that position's β."""

import base64
import json

import numpy as np
import pytest
from matplotlib.patches import Circle

import betabook as bb
from betabook import plots
from betabook.plots.sliders import PLOTLY


def margin(ax, mean):
    ax.plot([0, 1], [5, 5], label="the same at every position")
    ax.plot([0, 1, 2], [0, np.nan, mean], label="R < S & so on")
    ax.axvline(0.5)
    ax.set(xlabel="x (m)")
    return mean / 3


def shown(figure, step):
    visible = figure["layout"]["sliders"][0]["steps"][step]["args"][0]["visible"]
    return [trace for trace, seen in zip(figure["data"], visible, strict=True) if seen]


def test_each_position_shows_its_own_drawing_and_its_beta():
    figure = plots.slider(margin, [3, 6, 12], "Mean (kN)", start=12).figure
    for i, mean in enumerate([3, 6, 12]):
        assert [trace["y"] for trace in shown(figure, i)[:2]] == [[5, 5], [0, None, mean]]
        title = figure["layout"]["sliders"][0]["steps"][i]["args"][1]["title.text"]
        assert title == f"<b>β = {mean / 3:.2f}</b>"
    [control] = figure["layout"]["sliders"]
    labels = [control["currentvalue"]["prefix"] + step["label"] for step in control["steps"]]
    assert labels == ["Mean (kN) = 3", "Mean (kN) = 6", "Mean (kN) = 12"]
    assert [trace for trace in figure["data"] if trace["visible"]] == shown(figure, 2)
    assert "β = 4.00" in figure["layout"]["title"]["text"]
    assert len(figure["data"]) == 2 + 3  # what does not move is stored once


def test_the_axes_hold_every_position_and_a_label_stays_text():
    figure = plots.slider(margin, [3, 6, 12], "Mean (kN)", start=3).figure
    low, high = figure["layout"]["yaxis"]["range"]
    assert low <= 0 < 12 <= high
    assert shown(figure, 0)[2]["y"] == [low, high]
    assert shown(figure, 0)[1]["name"] == "R &lt; S &amp; so on"


def test_a_notebook_stores_the_same_points_and_plotly_accepts_them():
    import plotly.graph_objects as go

    slider = plots.slider(margin, [3, 6], "Mean (kN)")
    stored = json.loads(json.dumps(slider._repr_mimebundle_()[PLOTLY], allow_nan=False))
    assert len(go.Figure(stored["data"], stored["layout"]).data) == 4
    for packed, trace in zip(stored["data"], slider.figure["data"], strict=True):
        y = np.frombuffer(base64.b64decode(packed["y"]["bdata"]), "<f4")
        np.testing.assert_allclose(y, np.array(trace["y"], float), rtol=1e-6)
    assert repr(slider).splitlines()[1:] == ["Mean (kN) = 3:  β = 1.00", "Mean (kN) = 6:  β = 2.00"]


@pytest.mark.parametrize(
    ("draw", "values", "start", "cause"),
    [
        (margin, [1], None, "2 to 60 values"),
        (margin, range(10**12), None, "2 to 60 values"),
        (margin, [1, 2], 3, "not one of"),
        (lambda ax, value: None, [1, 2], None, "must return"),
        (lambda ax, value: ax.scatter(1, 1) and 1, [1, 2], None, "use ax.plot"),
    ],
)
def test_what_it_cannot_show_is_refused(draw, values, start, cause):
    with pytest.raises(bb.InputError, match=cause):
        plots.slider(draw, values, "x", start=start)


def drawn(draw):
    """The figure of a drawing that is the same at each position, on known limits."""

    def position(ax, value):
        draw(ax)
        ax.set(xlim=(10, 30), ylim=(200, 100))
        return value

    return plots.slider(position, [1, 2], "x").figure


def test_what_is_placed_on_the_axes_lands_where_it_was_drawn():
    [words] = drawn(lambda ax: ax.text(0.25, 0.9, "a", transform=ax.transAxes, va="top"))["data"]
    assert (words["x"], words["y"], words["textposition"]) == ([15], [110], "bottom right")
    [line] = drawn(lambda ax: ax.axhline(150, xmin=0.5))["data"]
    assert (line["x"], line["y"]) == ([20, 30], [150, 150])
    [band] = drawn(lambda ax: ax.axvspan(12, 14))["data"]
    assert (set(band["x"]), set(band["y"])) == ({12, 14}, {100, 200})
    [note] = drawn(lambda ax: ax.annotate("a", (12, 150)))["data"]
    assert (note["x"], note["y"]) == ([12], [150])


@pytest.mark.parametrize(("where", "shape"), [("pre", "vh"), ("post", "hv"), ("mid", "hvh")])
def test_a_step_line_keeps_its_steps(where, shape):
    [line] = drawn(lambda ax: ax.step([10, 20], [120, 180], where=where))["data"]
    assert line["line"]["shape"] == shape


def test_an_axis_keeps_its_direction_and_its_words():
    layout = drawn(lambda ax: ax.set_xticks([10, 20], ["pier", "span"]))["layout"]
    assert (layout["xaxis"]["tickvals"], layout["xaxis"]["ticktext"]) == (
        [10, 20],
        ["pier", "span"],
    )
    assert layout["yaxis"]["range"] == [200, 100]


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: ax.twinx(),
        lambda ax: ax.set_yscale("symlog"),
        lambda ax: ax.annotate("a", (1, 1), (2, 2), arrowprops={}),
        lambda ax: ax.text(1, 1, "a", rotation=90),
        lambda ax: ax.text(1, 1, "$a$"),
        lambda ax: ax.fill([0, 1, 1], [0, 0, 1], fill=False),
        lambda ax: ax.add_patch(Circle((0, 0), 1)),
        lambda ax: ax.plot(1, 1, marker="1"),
    ],
)
def test_what_it_would_misdraw_is_refused(draw):
    with pytest.raises(bb.InputError, match="slider"):
        drawn(draw)


def test_an_area_with_no_label_is_not_in_the_legend():
    [area] = drawn(lambda ax: ax.fill([10, 20, 20], [100, 100, 150]))["data"]
    assert (area["name"], area["showlegend"]) == ("", False)
