"""The site's sliders, moved by finger and by key on a phone. test_site.py moves the lessons'."""

import re

import pytest
from support import ROOT

from betabook.replication.folders import Book
from betabook.sweeps.stored import stored_sweeps

BOOK = Book(ROOT)
PHONE = {"width": 360, "has_touch": True, "is_mobile": True}


def reading(figure):
    """The result in the title, which is not always a β."""
    return float(figure.locator(".gtitle").text_content().split(" = ")[-1])


def tap_the_end(figure):
    box = figure.locator("input").bounding_box()
    figure.locator("input").tap(position={"x": box["width"] - 3, "y": box["height"] / 2})


def assert_it_stands_above_its_figure(figure):
    """With its label, and both within the width of the screen."""
    label, thumb, plot = (
        figure.locator(part).first.bounding_box() for part in ("label", "input", "svg")
    )
    assert label["y"] < thumb["y"] < thumb["y"] + thumb["height"] <= plot["y"]
    assert 0 <= label["x"] < label["x"] + label["width"] <= figure.page.viewport_size["width"]


@pytest.mark.parametrize("paper", BOOK.papers())
def test_a_sweeps_slider_says_what_it_sets_and_moves_to_the_stored_results(visit, paper):
    figures = visit(f"book/sensitivity/{paper}.html", **PHONE).locator(".bb-slider").all()
    source = (ROOT / f"book/sensitivity/{paper}.md").read_text(encoding="utf-8")
    grids = re.findall(r"\{slider\} \w+/(\w+)", source)
    sweeps = {sweep.name: sweep for sweep in stored_sweeps(BOOK, paper)}
    assert figures
    for figure, grid in zip(figures, grids, strict=True):
        runs = sweeps[grid].results()
        on_axis, on_slider = (sweeps[grid].swept.parameters[name] for name in runs[0].point)
        assert_it_stands_above_its_figure(figure)
        figure.locator("input").press("Home")
        for end in (runs[0], runs[-1]):
            value = end.point[on_slider.name]
            words, shown = figure.locator("label").inner_text().rsplit("=", 1)
            assert on_slider.row.description in words
            assert on_slider.unit in words
            assert float(shown.replace(",", "")) == value
            betas = [f"{run.beta:z.2f}" for run in runs if run.point[on_slider.name] == value]
            assert figure.locator(".textpoint").all_text_contents() == betas
            assert f"{reading(figure):z.2f}" in betas
            tap_the_end(figure)
        for name in (on_axis.name, on_slider.name):
            assert "_" not in name or name not in figure.text_content()


def test_a_sweeps_slider_marks_special_runs_and_agrees_with_its_figure_after_back(visit):
    page = visit("book/sensitivity/br392.html")
    figure = page.locator(".bb-slider")
    thumb = figure.locator("input")
    assert_it_stands_above_its_figure(figure)
    legends, texts = set(), {}
    thumb.press("Home")
    for _ in range(int(thumb.get_attribute("max")) + 1):
        legends |= set(figure.locator(".legendtext").all_text_contents())
        texts[thumb.input_value()] = (figure.locator("label").text_content(), reading(figure))
        thumb.press("ArrowRight")
    assert legends == {"the chapter's inputs", "has a warning"}

    page.goto(page.url.replace("book/sensitivity/br392.html", "_static/mark.svg"))
    page.go_back()
    assert texts[thumb.input_value()] == (figure.locator("label").text_content(), reading(figure))


@pytest.mark.parametrize("part", ["svg", "input"])
def test_a_swipe_on_a_slider_scrolls_the_page(visit, part):
    page = visit(f"notebooks/lessons/{BOOK.lessons()[0].stem}.html", **PHONE)
    target = page.locator(f".bb-slider {part}").first
    target.evaluate("e => e.scrollIntoView({block: 'center', behavior: 'instant'})")
    box, start = target.bounding_box(), page.evaluate("scrollY")
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    touch = page.context.new_cdp_session(page)
    for kind, rise in [("Start", 0), *(("Move", 20 * i) for i in range(1, 9))]:
        points = [{"x": x, "y": y - rise}]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_function(f"scrollY > {start} + 80")


def test_plotly_is_loaded_only_beside_a_slider(site):
    for path in site.rglob("*.html"):
        html = path.read_bytes()
        assert (b"plotly.min.js" in html) == (b'class="bb-slider' in html), path.name
