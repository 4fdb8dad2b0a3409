"""Keeping memory use bounded: work in batches, and refuse a result that is too large to hold."""

import math
from collections.abc import Iterator

from betabook.errors import InputError

MOST_VALUES = 250_000_000  # in one result, which is 2 GB
BATCH = 400_000  # numbers in a batch's largest array


def check_size(shape: tuple[int, ...], what: str, remedy: str) -> None:
    if math.prod(shape) > MOST_VALUES:
        raise InputError(f"{what} would take over 2 GB. {remedy}")


def row_batches(rows: int, width: int) -> Iterator[slice]:
    """Slices that split the rows into batches. Each row needs ``width`` numbers."""
    step = max(BATCH // width, 1)
    return (slice(i, i + step) for i in range(0, rows, step))
