"""The Ghazian chapter: what its ledger shows, and its model against other routes."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np
import pytest
from rerunning import check_a_readers_change
from support import entries_of

import betabook as bb
from benchmarks import earthquakes as peers

NODES = np.arange(5, 59)


def test_every_entry_of_both_tables_is_answered(ledger):
    entries = entries_of(ledger)
    ids = {f"{column}_{n}" for column in ("mean", "sd", "theta") for n in range(1, 16)}
    ids |= {f"{column}_{n}" for column in ("beta", "pf", "label") for n in NODES}
    ids |= {"system_pf", "prestressed_pf", *(f"conclusion_{n}" for n in range(1, 6))}
    assert ids <= {id for id, _ in entries}


def test_the_rows_that_a_fit_used_are_marked(ledger):
    marked = {id for id, basis in entries_of(ledger) if basis == "fitted"}
    rows = {"system_pf", "prestressed_pf", "prestress_helps"}
    rows |= {f"{column}_{n}" for column in ("mean", "sd", "theta") for n in range(1, 16)}
    rows |= {f"beta_{n}" for n in range(31, 37)}
    assert marked == rows | {f"label_{n}" for n in NODES}


def test_table_3_is_a_parabola_but_for_three_misprints(ledger, corrected, table_3):
    entries, off = entries_of(ledger), np.flatnonzero(np.abs(corrected - table_3) > 0.001)
    assert (off + 1).tolist() == [2, 5, 10]
    errata = [entries[f"mean_{i + 1}", "fitted"].row.corrected for i in off]
    assert corrected[off] == pytest.approx(errata, abs=0.001)


def test_the_piers_rotations_are_those_of_virtual_work(
    pier_rotations, own_weight, elements, default, x, ENDS
):
    bent = own_weight(default)
    phi = pier_rotations(bent)
    for span, end in enumerate([1, 0, 0]):
        edges = np.linspace(*x[ENDS[span : span + 2]], 20_001)
        at = (edges[1:] + edges[:-1]) / 2
        unit = np.interp(at, edges[[0, -1]], [1 - end, end])
        curvature = bent.moment_at(at) / elements(default)[0][x.searchsorted(at) - 1]
        assert np.sum(unit * curvature * np.diff(edges)) == pytest.approx(phi[span], rel=1e-3)


def test_the_labels_fix_the_threshold_to_a_range(labelled, allowed, ALPHAS, fitted):
    assert labelled.sum() == 49
    assert allowed.tolist() == ALPHAS[(allowed[0] <= ALPHAS) & (allowed[-1] >= ALPHAS)].tolist()
    assert 0.14 < allowed[0] < fitted.threshold < allowed[-1] < 0.19


def test_52_betas_agree_after_the_fit_and_35_of_them_are_tests(ledger, agreeing, naive):
    betas = [e for e in ledger.entries if e.row.quantity == "beta" and e.basis != "model"]
    assert {e.row.id for e in betas if not e.reproduced} == {f"beta_{n}" for n in (6, 40)}
    assert sum(e.counted and e.reproduced for e in betas) == 35
    assert agreeing(naive) == 38


def test_other_assumptions_and_random_damping_spoil_the_agreement(groups, agreeing, ours, naive):
    assert groups["our first assumptions"].agree.item() == agreeing(ours)
    for name, group in groups.items():
        if name != "our first assumptions":
            assert group.agree.median() < agreeing(naive), name
    assert groups["random damping"].system_error.item() < -0.1  # no filter fits


def test_a_stale_sweep_is_refused(check_sweep, sweep_points, runs):
    points, runs = sweep_points()[:2], runs[:2]
    check_sweep(points, runs)
    for other_points, other_runs in [
        (points, runs[:1]),
        (points.assign(E_c=30.0), runs),  # a range has changed
        (points.assign(E_c=30.0), runs.assign(E_c=30.0)),  # the model has changed
        (points, runs.assign(agree=runs.agree + 1)),
        (points, runs.assign(refit_omega_f=runs.refit_omega_f + 0.02)),
    ]:
        with pytest.raises(bb.InputError, match="renew_sweep"):
            check_sweep(other_points, other_runs)


def test_no_beta_counts_as_reproduced_with_nothing_fitted(ledger):
    betas = [entries_of(ledger)[f"beta_{n}", "model"] for n in NODES]
    assert not any(e.counted and e.reproduced for e in betas)


def test_the_interpolated_count_is_the_ledgers(tally, allowed, fitted, agreeing, ours):
    assert tally[0, np.isclose(allowed, fitted.threshold)].item() == agreeing(ours)


def test_the_plastic_rotation_by_hand(theta_p, fitted):
    # Section 15: A_s = 0.2981 m², c = 0.4271 m, k = 0.2734, and the hinge is 1.7 m long.
    at_yield = 0.002 / (3.4 * (1 - 0.2734)) * (3.4 - 0.85 * 0.4271 / 2) / (3.4 * (1 - 0.2734 / 3))
    assert theta_p(fitted)[-1] == pytest.approx((0.003 / 0.4271 - at_yield) * 1.7, rel=1e-3)


def test_the_sampled_betas_are_the_ledgers(ledger, beta_node_34, beta_node_10):
    entered = [entries_of(ledger)[f"beta_{n}", "model"].computed for n in (34, 10)]
    assert [beta_node_34, beta_node_10] == pytest.approx(entered)


def test_the_sd_of_the_strength_is_that_of_samples(fitted, deviations, M_u, capacity):
    p, rng = fitted, np.random.default_rng(1)
    sd = deviations(p)

    def drawn(mean, spread):
        return mean + spread * rng.standard_normal((40_000, 1))

    strengths = M_u(
        p,
        **{name: drawn(p[name], sd[name]) for name in ("f_c", "f_y", "f_yp")},
        A_s=p.compression_steel * drawn(1, sd["steel"]),
        A_p=0,
        width=drawn(p.deck_width, sd["size"]),
        slab=drawn(p.top_slab, sd["size"]),
        web=drawn(p.series("C"), sd["size"]),
        shift=drawn(0, sd["depth"]),
        d_top=drawn(p.cover, sd["depth"]),
    )
    mean, sigma = capacity(p)
    assert strengths.mean(axis=0) == pytest.approx(mean, rel=0.005)
    assert strengths.std(axis=0) == pytest.approx(sigma, rel=0.02)


def test_the_peak_moments_are_those_of_lsim(default, earthquakes, elements, x, ENDS, PIERS, INNER):
    book = SimpleNamespace(
        default=default, elements=elements, x=x, ENDS=ENDS, PIERS=PIERS, INNER=INNER
    )
    records = earthquakes(default)[:2]
    history = peers.modes(book).respond(records, peers.rayleigh)
    at_the_points = abs(history.moment).max(axis=1)[:, INNER]
    assert at_the_points == pytest.approx(peers.lsim(book, records))

    # A peak may fall between the points, or after the end. `peak` promises 0.2%.
    at_rest = np.pad(records.acceleration, [(0, 0), (0, round(peers.AT_REST / records.dt))])
    finer = replace(records, acceleration=at_rest).refined(8)
    assert peers.ours(book, records) == pytest.approx(peers.lsim(book, finer), rel=0.002)


def test_only_the_parameters_cell_moves_the_headline(get_ipython):
    check_a_readers_change("ghazian", get_ipython(), "pga", 0.15)


def test_the_piers_come_first_only_with_weight(unhinged, weighed, PIERS):
    assert set(weighed.argsort()[:2]) == set(PIERS)
    assert unhinged.argmin() not in PIERS


def test_the_weight_does_not_explain_the_threshold(with_bars, with_tendons, printed):
    assert printed.min() + 1 < with_bars < with_tendons


def test_the_claims_that_the_text_lists_are_those_that_differ(ledger, claims):
    assert {id for id, holds in claims.items() if not holds} == {
        "piers_first",
        "f_c_low",
        "size_little",
        "conclusion_2",
    }
    assert entries_of(ledger)["depth_significant", "model"].verdict == "unanswerable"


def test_with_one_strength_the_sum_is_several_times_too_high(shown):
    assert 3 < shown["the sum of Eq. 30"] / shown["correlated moments, one strength"] < 8


def test_only_records_that_are_known_to_be_vertical_are_used(real_records):
    at2 = "PEER\nquake, {}\nIN UNITS OF G\nNPTS=2, DT=0.01\n0.1 -0.1\n".format
    plain = "time (s), acceleration (g)\n0, 0.1\n0.01, -0.1\n0.02, 0.05\n"
    texts = {"a": at2("HNZ"), "b": at2("N55W"), "c": at2("unknown"), "east.csv": plain}
    texts |= {"Vertical/d.csv": plain, "Vertical/e": at2("H1")}
    with TemporaryDirectory() as folder:
        Path(folder, "Vertical").mkdir()
        for name, text in texts.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        records, notes = real_records(folder)
    assert {record.title for record in records} == {"quake, HNZ", "d.csv"}
    assert len(notes) == 4
    for cause in ("b is horizontal", "c does not state", "east.csv does not state", "contradicts"):
        assert any(cause in note for note in notes), cause
