"""A chapter's parameters move its headline, and leave its ledger as it is stored.

Each test runs a chapter again. The checks of its default run are in tests/notebooks.
"""

from statistics import NormalDist
from types import SimpleNamespace

import numpy as np
import pytest
from paris_law import beta_by_quadrature
from rerunning import Points, outputs
from support import ROOT, entries_of, real_record

import betabook as bb
from benchmarks import chapters
from betabook.running import notebooks
from betabook.running.execution import Run

pytestmark = pytest.mark.release


def rerun(paper, parameters, **tolerance):
    """The chapter's names and its entries, once these and its outputs are the stored ones."""
    path = ROOT / f"notebooks/{paper}.ipynb"
    changes = {f"\n{name} = None": f"\n{name} = {value!r}" for name, value in parameters.items()}
    names, cells = outputs(path, changes)
    chapter = SimpleNamespace(**names)
    for cell, printed, _ in cells:
        old = "".join(output.get("text", "") for output in cell.outputs)
        if not old.startswith("For the default inputs:"):
            assert printed == old or printed.startswith("For "), cell.source
    entries, stored = map(entries_of, [chapter.ledger, Run(path, notebooks.read(path)).ledger()])
    assert entries.keys() == stored.keys()
    for key, entry in stored.items():
        value = entry.computed  # a number, a claim's truth, or None
        expected = pytest.approx(value, **tolerance) if isinstance(value, float) else value
        assert entries[key].computed == expected, key
    # A second run in the same kernel must take no name of the chapter for a parameter.
    assert bb.WhatIf(chapter.default, vars(chapter)).inputs().changes == parameters
    return chapter, entries


def test_a_name_that_the_chapter_lacks_is_refused():
    with pytest.raises(TypeError, match="no parameter spam"):
        chapters.model("br392", spam=30)
    with pytest.raises(NameError, match="never defines spam"):
        chapters.model("mexico_piers", until="spam")


def test_br392_with_a_longer_span():
    chapter, entries = rerun("br392", {"span": 30}, abs=1e-3)
    assert chapter.beta < entries["form_3S3", "calibrated"].computed - 0.5


def test_ghazian_with_stronger_shaking_and_a_folder_of_records(tmp_path):
    record, folder = real_record("RSN1690_NORTH151_SYL-UP.AT2"), tmp_path / "meus registros"
    (folder / "vertical").mkdir(parents=True)
    for name, sign in (("vertical/a.txt", 1), ("vertical/b.txt", -1), ("east.txt", 1)):
        columns = np.column_stack([record.time, sign * record.acceleration])
        np.savetxt(folder / name, columns, header="time (s), acceleration (m/s2)")
    (folder / "notes.txt").write_text("a shopping list", encoding="utf-8")
    chapter, entries = rerun("ghazian", {"pga": 0.15, "records_folder": str(folder)})
    assert (len(chapter.own_records), len(chapter.real)) == (2, 4)
    # The file that is no record is named, and so is the one whose direction is not known.
    assert all(name in " ".join(chapter.notes) for name in ("notes.txt", "east.txt"))
    assert chapter.beta < -NormalDist().inv_cdf(entries["system_pf", "fitted"].computed) - 0.3


def test_thana_creek_with_more_strands():
    chapter, entries = rerun("thana_creek", {"strands_per_duct": 15})
    assert chapter.beta > entries["shear_beta_system", "model"].computed + 0.3


def test_mexico_with_other_costs_and_a_thinner_pier():
    parameters = {"cost_ratio": 100, "discount_rate": 0.04, "diameter": 1.4, "CV_R": 0.1}
    chapter, _ = rerun("mexico_piers", parameters)
    usual = chapters.model("mexico_piers", until="beta_section")
    P_f = 0.08 / ((1 - np.exp(-0.04 * 200)) / 0.04 * 100)
    assert chapter.beta == pytest.approx(-NormalDist().inv_cdf(P_f))
    assert chapter.beta_section < usual.beta_section - 1
    assert chapter.on_curve == pytest.approx(usual.on_curve)  # the text keeps the paper's case


def test_the_railway_with_a_deeper_crack_and_its_own_plan():
    parameters = {"cycles": 700_000, "initial_crack": 80, "c_cov": 1.2, "target": 3}
    chapter, _ = rerun("railway_fatigue", parameters, rel=1e-3)
    first_inspection = chapter.own[0][0]
    assert chapter.beta == pytest.approx(beta_by_quadrature(80, 700_000, 1.2), abs=0.01)
    assert beta_by_quadrature(80, first_inspection, 1.2) == pytest.approx(3, abs=0.02)


# What each parameter moves, where that is not the headline `beta`.
MOVES = {
    "br392": {"beta_2C": "axle_single eps_cu", "strand_cover": "girder_height"},
    "eurocode": {},
    "ghazian": {
        "beta_prestressed": "tendon_area",
        "beta_magnitude_7": "magnitude_factor",
        "theta_mrad": "contraflexure",
        "beta_recorded": "records_folder",
    },
    "mexico_piers": {
        "beta_design": "CV_A CV_R",
        "beta_section": "diameter cover E_s crushing_strain block_stress block_depth",
    },
    "railway_fatigue": {
        "first_wait": "target",
        "wait_if_nothing": "visible_crack detection_spread best_detection",
        "wait_if_measured": "measuring_error measured_crack",
    },
    "thana_creek": {
        "beta_flexure": "E_c peak_stress peak_strain E_p linear_limit plastic_strain position_14"
    },
}
NO_DEFAULT = {"g_nom": 40, "live_share": 0.9, "table_5_set": 1, "c_cov": 1.97}
NO_DEFAULT |= {"damping_sd": 0.03}


def other_value(row):
    if row.name in NO_DEFAULT:
        return NO_DEFAULT[row.name]
    return max(row.range, key=lambda end: abs(end - row.value)) if row.range else 0.9 * row.value


@pytest.mark.parametrize("paper", MOVES)
def test_every_parameter_moves_a_result_that_a_sweep_can_record(paper, tmp_path):
    (vertical := tmp_path / "vertical").mkdir()
    for seed in (1, 2):
        noise = np.random.default_rng(seed).standard_normal(500)
        columns = np.column_stack([0.01 * np.arange(500), noise])
        np.savetxt(vertical / f"{seed}.txt", columns, header="time (s), acceleration (m/s2)")
    points = Points(paper)
    moves = {name: result for result, names in MOVES[paper].items() for name in names.split()}
    # With 12 strands the steel reaches its strength and a main span folds, so three are idle.
    base = {"strands_per_duct": 18} if paper == "thana_creek" else {}
    usual = {result: points.record(result, **base) for result in ["beta", *MOVES[paper]]}
    idle = []
    for name, parameter in points.swept.parameters.items():
        value = str(tmp_path) if name == "records_folder" else other_value(parameter.row)
        result = moves.get(name, "beta")
        if not abs(points.record(result, **base | {name: value}) - usual[result]) > 1e-6:
            idle.append(name)
    assert not idle


def test_ghazians_fit_gives_way_to_a_parameter_that_equals_the_value_in_the_file():
    points = Points("ghazian")
    whole, nearly = (points.record("beta", threshold=share) for share in (1, 0.999))
    assert whole == pytest.approx(nearly, abs=0.01)
    assert whole > points.record("beta") + 2


@pytest.mark.parametrize(
    "suggestion",
    [
        {"initial_crack": 100},
        {"cycles": 500_000},
        {"c_cov": 1.97},
        {"target": 3},
        {"visible_crack": 30},
    ],
)
def test_what_the_railway_suggests_has_an_answer(suggestion):
    points = Points("railway_fatigue")
    for result in MOVES["railway_fatigue"]:
        assert points.record(result, **suggestion) > 0
