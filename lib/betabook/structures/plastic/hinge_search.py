"""Finding the hinges that form between the nodes, under a distributed load. Lesson 8.

An analysis with hinges only at some sections gives an upper bound on the collapse load. If its
moment nowhere exceeds the capacity, it gives a lower bound too, and so it is exact. Therefore:

1. Begin with a section at each peak of the elastic moment, where a span first yields.
2. Load the beam until it fails.
3. Add a section at each peak of the moment that exceeds the capacity, and return to step 2.

A rotation capacity belongs to one section, so a hinge that has one must not travel through the many
sections of that search. It gets only the search's last sections: those of the mechanism.

Each sample gets its own sections and stops by itself, so the samples do not affect each other.
Arrays of positions have a row for each sample, filled up with NaN.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from betabook._checks import Array
from betabook.errors import ConvergenceError
from betabook.structures.plastic.batches import Batch, batches
from betabook.structures.plastic.capacities import capacity_diagram
from betabook.structures.plastic.event_to_event import NONE, SIMULTANEOUS
from betabook.structures.plastic.load_case import LoadCase
from betabook.structures.plastic.peaks import Segments, fit_segments

MOST_ROUNDS = 100

# The excess moment that may remain, as a share of the capacity. Only the hinges of the mechanism
# decide the load factor, which must be smooth enough for a solver's finite differences.
EXCESS_IN_MECHANISM = 1e-13
EXCESS_ELSEWHERE = 1e-6

# The least distance from a new section to an old one, as a share of the beam's length.
GAP_AT_START = 1e-4
GAP = 1e-7


def add_hinge_sections(case: LoadCase) -> LoadCase:
    """The case with a section wherever a hinge forms, unless ``at`` fixes the sections."""
    if case.at is not None or all(load.profile is None for load in case.loads):
        return case  # under point loads alone, the moment is straight between the sections
    free = case.hinges_are_free()
    if free.any():
        case = _search(case, np.flatnonzero(free))
    if not free.all():
        case = _add_mechanism_sections(case, np.flatnonzero(~free))
    return case


def _add_mechanism_sections(case: LoadCase, samples: NDArray[np.intp]) -> LoadCase:
    """For samples with a rotation capacity, add the sections of the mechanism that has none.

    A new section can also raise the load factor, by sharing the rotation of a node beside it.
    That gain is not real, so a sample keeps its new sections only if they lower its load factor.
    """
    limited = case.part(samples)
    unlimited = capacity_diagram(np.array([np.inf]), "rotation", case.elements)
    capacities = limited.capacities | {"rotation": unlimited, "hogging_rotation": unlimited}
    each = np.arange(samples.size)
    ductile = _search(replace(limited, capacities=capacities), each)
    x = _stacked([_mechanism_sections(batch) for batch in batches(ductile)])

    before = _load_factor(limited)
    after = _load_factor(_with_sections(limited, each, x))
    lower = after < before * (1 - SIMULTANEOUS)
    return _with_sections(case, samples[lower], x[lower])


def _mechanism_sections(batch: Batch) -> Array:
    """The added sections that turn in the mechanism."""
    turning = np.where(_in_mechanism(batch), batch.sections.x, np.nan)
    added = batch.case.added
    turns = (added[:, :, None] == turning[:, None, :]).any(axis=2)
    return _packed(np.where(turns, added, np.nan))


def _in_mechanism(batch: Batch) -> NDArray[np.bool_]:
    """Whether each section turns in the mechanism, in sagging or in hogging."""
    return batch.end.critical[:, 0::2] | batch.end.critical[:, 1::2]


def _load_factor(case: LoadCase) -> Array:
    each = [np.where(batch.end.mode == NONE, np.inf, batch.end.factor) for batch in batches(case)]
    return np.concatenate(each)


def _search(case: LoadCase, pending: NDArray[np.intp]) -> LoadCase:
    """Steps 1 to 3 above, for these samples."""
    peaks = [_elastic_peaks(batch) for batch in batches(case.part(pending), stop=0)]
    case = _with_sections(case, pending, _stacked(peaks))
    last_factor = np.full(case.size, np.inf)
    for _ in range(MOST_ROUNDS):
        factors, kept, needed, moved = [], [], [], []
        for batch in batches(case.part(pending)):
            segments = fit_segments(batch.case, batch.moment)
            staying, new_places = _move_hinges(batch, segments)
            factors.append(batch.end.factor)
            kept.append(staying)
            moved.append(new_places)
            needed.append(_new_sections(batch, segments))
        factor = np.concatenate(factors)
        kept_x, needed_x, moved_x = _stacked(kept), _stacked(needed), _stacked(moved)

        # Moving a hinge is worth another round only while the load factor still changes.
        changed = np.abs(factor - last_factor[pending]) > EXCESS_IN_MECHANISM * factor
        goes_on = np.isfinite(needed_x).any(axis=1) | (np.isfinite(moved_x).any(axis=1) & changed)
        if not goes_on.any():
            return case
        last_factor[pending] = factor
        pending = pending[goes_on]
        case = _with_sections(case, pending, np.hstack([kept_x, needed_x, moved_x])[goes_on])
    raise ConvergenceError(
        "the positions of the hinges between the nodes did not settle. "
        "Name the sections in at=, or use bb.limit_analysis."
    )


def _elastic_peaks(batch: Batch) -> Array:
    peaks = _packed(fit_segments(batch.case, batch.elastic_moment).greatest_ratio())
    gap, _ = _nearest_section(batch, peaks)
    return _packed(np.where(gap > GAP_AT_START, peaks, np.nan))


def _new_sections(batch: Batch, segments: Segments) -> Array:
    """The peaks at which the moment is well over the capacity."""
    x = _peaks_over(batch, segments, EXCESS_ELSEWHERE)
    # Sections that allow no mechanism give no moment at failure, so try the segments' middles.
    never_fails = batch.end.mode == NONE
    trial = segments.middle
    if batch.case.is_cubic:  # a cubic can be zero at both ends and the middle, so try two points
        sense = np.repeat([-1, 1], trial.shape[1] // 2)
        trial = trial + sense * segments.half_length / 2
    x = _packed(np.where(never_fails[:, None], trial, x))
    gap, _ = _nearest_section(batch, x)
    return np.where(gap > GAP, x, np.nan)


def _move_hinges(batch: Batch, segments: Segments) -> tuple[Array, Array]:
    """Move the hinges of the mechanism that are almost in their places onto their peaks.

    Returns the added sections that stay where they are, and the new places of the others.
    """
    far_over = np.isfinite(_peaks_over(batch, segments, EXCESS_ELSEWHERE))
    x = _packed(np.where(far_over, np.nan, _peaks_over(batch, segments, EXCESS_IN_MECHANISM)))
    gap, nearest = _nearest_section(batch, x)
    moves = (gap > GAP) & np.take_along_axis(_in_mechanism(batch), nearest, axis=1)
    old_places = np.where(moves, np.take_along_axis(batch.sections.x, nearest, axis=1), np.nan)
    added = batch.case.added
    leaves = (added[:, :, None] == old_places[:, None, :]).any(axis=2)
    return np.where(leaves, np.nan, added), np.where(moves, x, np.nan)


def _peaks_over(batch: Batch, segments: Segments, share: float) -> Array:
    """The peak of each curved segment, if it exceeds the capacity by more than this share."""
    excess, x = segments.greatest_excess
    rounding = batch.end.factor * batch.end.conditions.rounding
    curved = segments.bend + 6 * np.abs(segments.cubic) > rounding[:, None]  # M'' < 0 somewhere
    return np.where(curved & (excess > share * segments.capacity), x, np.nan)


def _nearest_section(batch: Batch, x: Array) -> tuple[Array, NDArray[np.intp]]:
    """For each position, the distance to the nearest section over the length, and its number."""
    gap, nearest = np.empty(x.shape), np.empty(x.shape, dtype=np.intp)
    for j, column in enumerate(x.T):  # a column at a time, to keep memory use low
        distance = np.abs(batch.sections.x - column[:, None])
        gap[:, j] = distance.min(axis=1)
        nearest[:, j] = distance.argmin(axis=1)
    return gap / batch.case.elements.length, nearest


def _packed(x: Array) -> Array:
    """The same positions, sorted, in as few columns as possible."""
    width = np.isfinite(x).sum(axis=1).max(initial=0)
    return np.sort(x, axis=1)[:, :width]


def _stacked(parts: list[Array]) -> Array:
    """The rows of several arrays of positions, in one array."""
    width = max(x.shape[1] for x in parts)
    padded = [np.hstack([x, np.full((len(x), width - x.shape[1]), np.nan)]) for x in parts]
    return np.concatenate(padded)


def _with_sections(case: LoadCase, samples: NDArray[np.intp], x: Array) -> LoadCase:
    """The case with new added sections in these samples."""
    old = np.broadcast_to(case.added, (case.size, case.added.shape[1]))
    added, new = np.split(_stacked([old, _packed(x)]), [case.size])
    added[samples] = new
    return replace(case, added=added)
