"""Finding a summary, such as a mean, that a spreadsheet keeps among test results.

A value that equals a statistic of the others proves little: whole numbers often do so by chance.
A row is refused only if its label, or its place in the table, also sets it apart.
"""

import re
from collections import Counter
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from betabook.files.tables import Row

Indices = NDArray[np.intp]
REFUSAL = (
    "this row looks like a summary, because its value equals {} of other rows. If it is a "
    "summary, take it out. If it is a result, number all the rows alike in the first column."
)
DOUBT = "this row is read as a result. If it is a summary, take it out."
MOST_SUMMARIES = 12  # rows that are examined together
FEWEST_RESULTS = 3  # from fewer results, a summary without a label cannot be told apart
MANY_STEPS = 20  # if the results span more steps of their last digit, few agree by chance

# The shapes of labels. See _shape.
EMPTY = ""
WORDS = "w"
NUMBER = "9"


class Results:
    """The values of a column, and the number of decimals that each has."""

    def __init__(self, rows: list[Row], written: list[str]) -> None:
        self.rows = rows
        self.values = np.array(written, float)
        numbers = [Decimal(text) for text in written]
        # 41.50 shows two decimals, and needs one.
        self.decimals_shown = np.array([_decimals(x) for x in numbers])
        self.decimals_needed = np.array([_decimals(x.normalize()) for x in numbers])

    def statistic(self, i: int, of: Indices) -> str:
        """The name of the statistic of these rows that row i equals, or "" if it equals none."""
        if of.size < 2:
            return ""
        x = self.values[of]
        for name, value in _calculated_statistics(x):
            if self._agrees(i, value, self.decimals_shown[i]):
                return name
        # These are copied from the results, so they keep the results' decimals. A spreadsheet
        # saves the result 41.0 as 41, and that must not pass for a maximum of 41.4.
        decimals = max(self.decimals_shown[i], self.decimals_needed[of].max())
        copied = {"the minimum": x.min(), "the maximum": x.max(), "the median": np.median(x)}
        for name, value in copied.items():
            if self._agrees(i, value, decimals):
                return name
        return ""

    def _agrees(self, i: int, value: float, decimals: int) -> bool:
        return bool(abs(value - self.values[i]) < 0.51 * 10.0**-decimals)

    def rarely_agree_by_chance(self, rows: Indices) -> bool:
        step = 10.0 ** -self.decimals_needed[rows].max()
        return bool(np.ptp(self.values[rows]) > MANY_STEPS * step)

    def stands_apart(self, i: int, rest: Indices) -> bool:
        """Whether row i has more decimals than the rest, or lies far from their values."""
        others = self.values[rest]
        far = abs(self.values[i] - others.mean()) > 2 * np.ptp(others) > 0
        return bool(far or self.decimals_needed[i] > self.decimals_needed[rest].max())


def refuse_summaries(rows: list[Row], column: str, written: list[str]) -> None:
    """Refuse a row that is plainly a summary, and warn of one that may be."""
    results = Results(rows, written)
    names = list(rows[0].cells)
    # The labels stand to the left of the results, unless the results come first.
    label_columns = names[: names.index(column)] or names[1:]
    doubtful: list[int] = []
    numbered = np.zeros(len(rows), bool)  # labelled as a specimen, such as "4" or "B4"
    named = np.zeros(len(rows), bool)  # labelled with words that no other row has
    for name in label_columns:
        labels = [row[name] for row in rows]
        shapes = np.array([_shape(label) for label in labels])
        pattern = _pattern(shapes.tolist())
        if pattern in (EMPTY, WORDS):
            counts = Counter(labels)
            named |= [bool(label) and counts[label] == 1 for label in labels]
        if pattern != WORDS:
            doubtful += _check_labels(results, labels, pattern)
        # Numbers other than 1, 2, 3 may be measurements, which have a summary of their own.
        counts_the_rows = labels == [str(i + 1) for i in range(len(rows))]
        if counts_the_rows or pattern not in (EMPTY, WORDS, NUMBER):
            numbered |= shapes == pattern
    downwards = np.arange(len(rows))
    for order in (downwards, downwards[::-1]):
        if not numbered[order[-1]]:
            doubtful += [i for i in _check_end(results, order) if named[i]]
    if doubtful:
        rows[doubtful[0]].warn(DOUBT)


def _check_labels(results: Results, labels: list[str], pattern: str) -> list[int]:
    """Refuse a statistic whose label breaks the pattern. Return the rows that are in doubt."""
    follows = np.array([_follows(label, pattern) for label in labels])
    empty = np.array([not label for label in labels])
    if empty.sum() >= follows.sum():  # only the first row of each group has the group's label
        follows |= empty
    regular = np.flatnonzero(follows)
    odd = np.flatnonzero(~follows)[-MOST_SUMMARIES:].tolist()
    batches = np.cumsum(~follows)[regular]  # an odd row ends a batch

    found: dict[int, str] = {}  # the name of the statistic in each odd row that holds one
    for i in odd:
        batch_above = regular[batches == batches[regular < i].max(initial=0)]
        # In "1, 2, 3, extra, Mean", the mean includes the result that has an odd label.
        odd_results = np.array([j for j in odd if j < i and j not in found], dtype=np.intp)
        for group in (regular, batch_above, np.concatenate([regular, odd_results])):
            statistic = results.statistic(i, group)
            if statistic:
                found[i] = statistic
                break

    has_words = pattern == EMPTY or any(re.search("[a-z]{3}", labels[i]) for i in regular)
    if not found or 3 * len(found) < len(odd):  # among many odd rows, a few agree by chance
        at_the_ends_only = np.ptp(batches) == 0
        return odd if at_the_ends_only and not has_words else []

    has_mean = "the mean" in found.values()
    hardly_chance = results.rarely_agree_by_chance(regular)
    if has_words:  # "Deck" after "Pier 1", "Pier 2" is a weak sign, so the values must say more
        is_summary = has_mean and hardly_chance and len(found) == len(odd)
    else:  # a word after 1, 2, 3 is a strong sign
        is_summary = has_mean or hardly_chance or len(found) > 1
    if is_summary or any(results.stands_apart(i, regular) for i in found):
        first = min(found)
        raise results.rows[first].error(REFUSAL.format(found[first]))
    return list(found)


def _check_end(results: Results, order: Indices) -> list[int]:
    """Refuse statistics that stand apart at the end of this order. Return those that do not."""
    lines = np.array([row.line for row in results.rows])
    doubtful = []
    for cut in range(max(FEWEST_RESULTS, order.size - MOST_SUMMARIES), order.size):
        rest, end = order[:cut], order[cut:].tolist()
        first = end[0]
        statistic = results.statistic(first, rest)
        if not statistic:
            continue
        found = [i for i in end if results.statistic(i, rest)]
        if 2 * len(found) <= len(end):  # most rows of a summary are statistics
            continue
        after_a_gap = abs(lines[first] - lines[rest[-1]]) > abs(np.diff(lines[rest])).max()
        if after_a_gap or any(results.stands_apart(i, rest) for i in found):
            raise results.rows[first].error(REFUSAL.format(statistic))
        doubtful.append(first)
    return doubtful


def _decimals(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))


def _shape(label: str) -> str:
    """9 for a number, A for a lone capital, and w for words. So "SD-12" has the shape "w-9"."""
    if not label:
        return EMPTY
    if not re.search(r"\d", label):
        return "A" if len(label) == 1 and label.isupper() else WORDS
    without_words = re.sub(r"[^\W\d]+(\s+[^\W\d]+)*", "w", label)
    return re.sub(r"(^[-−])?\d[\d.,]*", "9", without_words)


def _pattern(shapes: list[str]) -> str:
    """The commonest shape. A code that repeats comes before plain words and empty cells."""
    counts = Counter(shapes)
    codes = [shape for shape in counts if counts[shape] > 1 and shape not in (EMPTY, WORDS)]
    return max(codes or counts, key=counts.__getitem__)


def _follows(label: str, pattern: str) -> bool:
    """Among 1, 2, 3, the labels "4a", "4 (retest)" and "B4" follow. "5% fractile" does not."""
    shape = _shape(label)
    if shape == pattern:
        return True
    if NUMBER not in pattern or NUMBER not in shape or "%" in label:
        return False
    return shape.startswith(pattern) or not re.search(r"[^\W\d]{3}", label)


@np.errstate(all="ignore")  # a mean of 0 has no CoV
def _calculated_statistics(x: NDArray[np.float64]) -> list[tuple[str, float]]:
    """Each statistic that a spreadsheet may calculate, with its name."""
    mean = x.mean()
    statistics = [
        ("the mean", mean),
        ("the range", np.ptp(x)),
        ("the sum", x.sum()),
        ("the count", x.size),
        ("the 5% fractile (mean - 1.645 sd)", mean - 1.645 * x.std(ddof=1)),
    ]
    for sd in (x.std(), x.std(ddof=1)):
        statistics += [
            ("the sd", sd),
            ("the variance", sd**2),
            ("the CoV", sd / mean),
            ("the CoV", 100 * sd / mean),
            ("the standard error", sd / x.size**0.5),
        ]
    return statistics
