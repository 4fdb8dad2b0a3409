"""A summary among test results is refused by its row, and a true result is read."""

import statistics

import numpy as np
import openpyxl
import pytest

import betabook as bb

pytestmark = pytest.mark.filterwarnings("error")
CUBES = [31.4, 36.8, 29.3, 34.9, 33.7]  # mean 33.22, sd 2.94
STATISTICS = {
    "Mittelwert": statistics.mean,
    "Médiane": statistics.median,
    "最小值": min,
    "Máx.": max,
    "Сумма": sum,
    "n": len,
    "σ": statistics.pstdev,
    "St. dev. (n-1)": statistics.stdev,
    "Varianz": statistics.variance,
    "Range": lambda x: max(x) - min(x),
    "CoV %": lambda x: 100 * statistics.stdev(x) / statistics.mean(x),
    "5% fractile": lambda x: statistics.mean(x) - 1.645 * statistics.stdev(x),
    "": statistics.mean,
}
LABELS = {
    "numbers": lambda i: i + 1,
    "like a summary": lambda i: f"SD-{i + 1}",
    "letters": lambda i: "ABCDEFGHIJKLM"[i],
    "batches": lambda i: f"{'ABCDE'[i // 3]}{i % 3 + 1}",
    "dates": lambda i: f"2027-03-{i + 1:02}",
}


def read(folder, rows, header=("cube", "fc"), form="csv"):
    path, rows = folder / f"cubes.{form}", [header, *rows]
    if form == "csv":
        path.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    return bb.read_column(path, "fc").tolist()


def labelled(values, label=LABELS["numbers"]):
    return [(label(i), value) for i, value in enumerate(values)]


@pytest.mark.parametrize("label", LABELS)
def test_any_statistic_is_refused_by_its_label_and_read_under_a_results(tmp_path, label):
    rng = np.random.default_rng(1)
    for name, statistic in STATISTICS.items():
        values = rng.normal(40, 4, rng.integers(3, 12)).round(1).tolist()
        copied = statistic in (min, max, statistics.median)  # these keep the results' decimals
        decimals = int(rng.integers(copied, 4))
        value = round(statistic(values), decimals or None)
        rows = labelled(values, LABELS[label])
        with pytest.raises(bb.InputError, match=f"line {len(rows) + 2}: .*a summary"):
            read(tmp_path, [*rows, (name, value)])
        with pytest.raises(bb.InputError, match=r"line 2: .*a summary"):
            read(tmp_path, [(name, value), *rows])
        assert read(tmp_path, labelled([*values, value], LABELS[label])) == [*values, value]


PLACES = list(zip(["Deck", "Pier", "North wall", "Kerb", "Footing"], CUBES, strict=True))
ALONE = [(value,) for value in CUBES]


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("header", "rows", "line"),
    [
        ("cube fc", [*labelled(CUBES[:3]), ("Ø", 32.5), (4, 34.9), (5, 33.7), ("Ø", 34.3)], 5),
        ("cube fc", [*labelled(CUBES[:2]), ("a", 34.1), ("b", 31.4), ("c", 36.8), ("d", 2)], 4),
        ("cube fc", [*labelled(CUBES, lambda i: ""), ("Promedio", 33.2)], 7),
        ("cube fc", [*labelled(CUBES), ("extra", 39.9), ("Mean", 34.3)], 8),
        ("cube fc", [*PLACES, ("Moyenne", 33.2), ("Écart type", 2.9)], 7),
        ("cube fc", [("Gemiddelde", 33.22), *PLACES], 2),
        ("mix cube fc", [*(("M", *row) for row in labelled(CUBES)), ("M", "Least", 29.3)], 7),
        ("fc cube", [*(row[::-1] for row in labelled(CUBES)), (33.2, "Média")], 7),
        ("mass fc", [*labelled(CUBES, lambda i: 8.1 + i), (10.1, 33.2), (1.6, 2.9)], 7),
        ("fc", [*ALONE, (33.2,), (2.9,)], 7),
        ("fc", [*ALONE, (), (33.2,)], 8),
        ("fc", [*ALONE, (33.22,)], 7),
        ("fc", [*ALONE, (166.1,)], 7),
    ],
)
def test_a_summary_is_found_wherever_it_stands(tmp_path, header, rows, line, form):
    with pytest.raises(bb.InputError, match=f"(line|row) {line}: .*a summary"):
        read(tmp_path, rows, header.split(), form)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (["cube", "fc"], PLACES),
        (["fc"], ALONE),
        (["cube", "fc", "", "", ""], [(1, 31.4, "", "Mean", 33.2), *labelled(CUBES)[1:]]),
        (["cube", "fc", "", "Mean", 33.2], labelled(CUBES)),
        (["Mean", 33.2], [("SD", 2.9), (), ("cube", "fc"), *labelled(CUBES)]),
        (["fc"], [("Bridge 7",), ("cube", "fc"), *labelled(CUBES)]),
        (["mix", "cube", "fc"], [("A  B "[i], i + 1, x) for i, x in enumerate(CUBES)]),
    ],
)
def test_what_stands_beside_or_above_the_table_is_passed_over(tmp_path, header, rows, form):
    assert read(tmp_path, rows, header, form) == CUBES


@pytest.mark.parametrize("value", [33.2, 29.3])
def test_a_result_with_no_label_may_equal_the_mean_or_the_least(tmp_path, value):
    assert read(tmp_path, [*ALONE, (value,)], ["fc"]) == [*CUBES, value]


def test_an_odd_label_on_what_is_no_statistic_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 7: this row is read as a result"):
        assert read(tmp_path, [*labelled(CUBES), ("Specified", 30.5)]) == [*CUBES, 30.5]


@pytest.mark.parametrize("value", ["33.0", "37.0", "37", "29", "34"])
def test_a_result_that_is_only_near_a_statistic_is_read(tmp_path, value):
    with pytest.warns(UserWarning, match="line 7: this row is read as a result"):
        assert read(tmp_path, [*labelled(CUBES), ("extra", value)]) == [*CUBES, float(value)]


def test_the_refusal_names_the_statistic(tmp_path):
    with pytest.raises(bb.InputError, match="equals the maximum of other rows"):
        read(tmp_path, [*labelled(CUBES), ("extra", 36.8)])


def test_among_free_words_a_whole_number_may_equal_the_mean_by_chance(tmp_path):
    with pytest.warns(UserWarning, match="line 5: this row is read as a result"):
        rows = [("Deck", 30), ("Pier", 37), ("Kerb", 29), ("Wall", 32)]
        assert read(tmp_path, rows) == [30, 37, 29, 32]


def test_among_free_words_a_lone_mean_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 2: this row is read as a result"):
        read(tmp_path, [("Gemiddelde", 33.2), *PLACES])


def test_a_specimen_with_no_result_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 3: fc is empty.* 1 of 3"):
        rows = [(1, 31.4, ""), (2, "", 36.8), (3, 29.3, "")]
        assert read(tmp_path, rows, ["cube", "fc", "note"]) == [31.4, 29.3]


def test_two_tables_of_results_are_both_named(tmp_path):
    rows = [*labelled(CUBES[:2]), (), ("core", "age", "fc"), (1, 7, 20.1), (2, 7, 22.4)]
    with pytest.raises(bb.InputError, match=r"two ways: .*line 1, .* or line 5, "):
        read(tmp_path, rows)
