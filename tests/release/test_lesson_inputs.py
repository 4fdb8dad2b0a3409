"""The lessons, with inputs that a curious student might try. Each case once showed a fault."""

import re

import pytest
from rerunning import outputs
from support import ROOT

from betabook.plots.sliders import Slider

GUMBEL_LOAD = {"S = bb.Lognormal(7_560, sd=1_130)": "S = bb.Gumbel(7_560, sd=1_500.5)"}
# A lesson, the student's changes, and the mark at which its slider must open.
CASES = [
    ("02_distributions", {"184, 0.30": "100, 0.10", "T = 50": "T = 75"}, 75),
    ("04_form", GUMBEL_LOAD, 1500.5),
    ("05_monte_carlo", {"Lognormal(170": "Lognormal(300"}, 100_000),
    ("08_collapse", {"L = 107": "L = 60", "overload = 2.4": "overload = 3"}, 3),
    ("09_earthquakes", {"125, 4.2e8": "200, 4.2e8"}, 6.09),
    ("12_slow_models", {"Lognormal(2.49": "Lognormal(4.0"}, 7),
    ("13_time", {"Lognormal(6_300": "Lognormal(12_000"}, 50),
]


@pytest.mark.parametrize(("lesson", "changes", "opens_at"), CASES, ids=[c[0] for c in CASES])
def test_it_shows_no_empty_value_and_its_slider_follows(lesson, changes, opens_at):
    _, cells = outputs(ROOT / f"notebooks/lessons/{lesson}.ipynb", changes)
    for cell, printed, value in cells:
        shown = printed if value is None else f"{printed}{value}"
        assert not re.findall(r".*\b(?:None|nan|inf)\b.*", shown), cell.source
    [slider] = [value for _, _, value in cells if isinstance(value, Slider)]
    [control] = slider.figure["layout"]["sliders"]
    marks = [float(step["label"].replace(",", "")) for step in control["steps"]]
    assert marks == sorted(set(marks))
    assert marks[control["active"]] == opens_at
