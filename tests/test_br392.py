"""The BR-392 chapter: what its ledger shows, and what its parameters do."""

import ast

import nbformat
import papermill
import pytest
from support import ROOT

from betabook.replication import notebooks

PATH = ROOT / "notebooks/br392.ipynb"
TRUCKS = ["2C", "2S2", "2S3", "3C", "3S3"]
PROBE = """
print({
    "beta": float(beta),
    "changes on a second run": default.with_parameters(globals()).changes,
    "legal": [float(default.axle_front * loads.sum() / loads[0])
              for loads in (axle_loads(default, t) for t in TRUCKS)],
    "nearest": [found.beta for found in searches.values()],
})
"""


def values(path):
    entries = notebooks.Run(PATH, notebooks.read(path)).ledger().entries
    return {(e.row.id, e.basis): e for e in entries if e.row.quantity != "claim"}


@pytest.fixture(scope="module")
def longer(tmp_path_factory):
    """The chapter run through papermill with a longer span, and what a last cell then sees."""
    folder = tmp_path_factory.mktemp("longer")
    notebook = notebooks.read(PATH)
    notebook.cells.append(nbformat.v4.new_code_cell(PROBE))
    notebooks.write(notebook, folder / "in.ipynb")
    run = papermill.execute_notebook(
        folder / "in.ipynb", folder / "out.ipynb", {"span": 30}, cwd=folder, progress_bar=False
    )
    return values(folder / "out.ipynb"), ast.literal_eval(run.cells[-1].outputs[0].text)


def test_all_fifty_numbers_stand_uncalibrated_and_calibrated():
    stored = values(PATH)
    ids = {id for id, _ in stored}
    assert len(ids) == 50
    assert set(stored) == {
        (id, basis)
        for id in ids
        for basis in ("model", "fitted" if id.endswith("_3C") else "calibrated")
    }
    for truck in set(TRUCKS) - {"3C"}:
        assert abs(stored[f"form_{truck}", "calibrated"].gap) <= 0.08


def test_a_longer_span_moves_the_headline_and_not_the_ledger(longer):
    ledger, seen = longer
    for key, entry in values(PATH).items():
        assert ledger[key].computed == pytest.approx(entry.computed, abs=1e-3)
    assert seen["beta"] < ledger["form_3S3", "calibrated"].computed - 0.5


def test_no_name_in_the_chapter_passes_for_a_parameter(longer):
    assert longer[1]["changes on a second run"] == {"span": 30}


def test_the_assumed_axles_add_up_to_the_legal_weights_of_figure_4(longer):
    assert longer[1]["legal"] == pytest.approx([160, 330, 415, 230, 485])


def test_crushing_governs_the_two_lightest_cases_only(longer):
    ledger, seen = longer
    first = [ledger[f"form_{t}", "fitted" if t == "3C" else "calibrated"].computed for t in TRUCKS]
    governs = [b < a - 0.01 for a, b in zip(first, seen["nearest"], strict=True)]
    assert governs == [True, True, False, False, False]
