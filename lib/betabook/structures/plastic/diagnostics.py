"""Warnings on a collapse load: too few sections for the moment, or too many for a hinge."""

import numpy as np

from betabook._checks import Array
from betabook.structures.plastic.batches import Batch
from betabook.structures.plastic.event_to_event import NONE, ROTATION
from betabook.structures.plastic.load_case import LoadCase
from betabook.structures.plastic.peaks import fit_segments


def measure(batch: Batch) -> Array:
    """For each warning, its size in each sample, which is 0 if it does not arise, and its place."""
    found = np.array([_excess_moment(batch), _moving_hinge(batch), _idle_hinge(batch)])
    found[:, 0, batch.end.mode == NONE] = 0  # a sample that never fails has nothing to warn of
    return found


def warnings(case: LoadCase, measured: Array) -> tuple[str, ...]:
    texts = (
        "the moment exceeds the capacity where no hinge may form, by up to {size} at {place}, so "
        "the load factor may be too high. Add that position to "
        + ("the nodes." if case.at is None else "at=."),
        "neighbouring hinges near {place} turn by {size} in all, more than one of them can. If "
        "they are one hinge that has moved, the load factor is too high: name fewer in at=.",
        "the section at {place} holds its plastic moment without turning. A real beam would share "
        "the failed hinge's rotation with it, so the load factor may be too low.",
    )
    found = []
    for text, (sizes, places) in zip(texts, measured, strict=True):
        if sizes.any():
            size = float(f"{sizes.max():.3g}")
            place = case.position_text(places[sizes.argmax()])
            opening = case.warning_opening(sizes > 0)
            found.append(opening + text.format(size=f"{size:,g}", place=place))
    return tuple(found)


def doubts(case: LoadCase, measured: Array) -> list[str]:
    """Reasons to doubt the load factor, for a caller that reads nothing else, as a solver does.

    They hold no numbers, so that Python shows each of them once, and not in every evaluation.
    A moment over the capacity is no reason if ``at`` allows no hinge there: the user chose that.
    """
    excess, moving, idle = (sizes.any() for sizes, _ in measured)
    found = []
    if case.at is None and excess:
        found.append(
            "collapse: the load factor may be too high. A hinge with a rotation capacity stays at "
            "one section, but the peak of the moment lies beside it and exceeds the capacity. "
            "Name one section for each real hinge in at=; the result's warnings give the peak."
        )
    if moving:
        found.append(
            "collapse: the load factor may be too high, because neighbouring hinges turn by more "
            "in all than one of them can. Name one section for each real hinge in at=."
        )
    if idle:
        found.append(
            "collapse: the load factor may be too low, because one hinge takes a rotation that a "
            "real beam would share with another. The result's warnings say where."
        )
    return found


def _excess_moment(batch: Batch) -> tuple[Array, Array]:
    """Where the sections are fixed, the moment may exceed the capacity between them."""
    fixed = ~batch.case.hinges_are_free()
    if not fixed.any():
        return np.zeros(fixed.size), np.zeros(fixed.size)
    segments = fit_segments(batch.case, batch.moment)
    excess, x = segments.greatest_excess
    excess = excess - 1e-8 * segments.capacity
    worst = np.arange(fixed.size), excess.argmax(axis=1)
    rounding = batch.end.factor * batch.end.conditions.rounding
    return np.where(fixed & (excess[worst] > rounding), excess[worst], 0), x[worst]


def _moving_hinge(batch: Batch) -> tuple[Array, Array]:
    """A hinge that travels wrongly gets the whole rotation capacity again at each section."""
    sections, end = batch.sections, batch.end
    shape = (batch.case.size, -1, 2)  # samples, sections, senses
    turned, formed = end.rotation.reshape(shape), np.isfinite(end.formed).reshape(shape)
    parted = (~formed & ~sections.repeated[..., None]) | (sections.side > 0)[..., None]
    total = turned.cumsum(axis=1)
    together = total - np.maximum.accumulate(np.where(parted, total - turned, 0), axis=1)
    rounding = 1e-8 + 1e-6 * total  # in radians
    over = formed & (together > end.conditions.rotation_capacity.reshape(shape) + rounding)
    return _largest(batch, np.where(over, together, 0).reshape(batch.case.size, -1))


def _idle_hinge(batch: Batch) -> tuple[Array, Array]:
    """Where statics ties two hinges together, only the first of them turns."""
    end = batch.end
    waited = end.formed < end.factor[:, None] * (1 - 1e-6)
    idle = (end.mode == ROTATION)[:, None] & waited & (end.rotation == 0) & ~batch.unloaded()
    return _largest(batch, (idle & ~end.critical).astype(float))


def _largest(batch: Batch, by_column: Array) -> tuple[Array, Array]:
    x = np.take_along_axis(batch.sections.x, by_column.argmax(axis=1)[:, None] // 2, axis=1)
    return by_column.max(axis=1), x[:, 0]
