"""Event-to-event analysis: raising the load from one hinge to the next, in all samples at once.

A yield condition is for one sense of bending at one section. The moment there, in that sense, is
``factor * elastic + shapes @ redundants``, and it cannot pass its capacity. While a set of hinges
is open their moments stay constant, and the beam stays compatible:

    flexibility @ d(redundants) + shapes.T @ d(rotations) = 0
    shapes @ d(redundants) = -elastic * d(factor)

A hinge that would turn backwards closes. Each change of the set lowers one and the same quadratic
form of the rates, as in Lawson and Hanson's method for least squares, so no set is repeated.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from betabook._checks import Array
from betabook.errors import ConvergenceError

MODES = np.array(["none", "mechanism", "rotation"])
NONE, MECHANISM, ROTATION = range(3)
SIMULTANEOUS = 1e-9  # events whose load factors differ by this share are simultaneous
ZERO = 1e-11  # in the shapes, whose size is about 1
NO_TURN = 1e-9  # a hinge with this share of a mechanism's rotation is not part of it

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class YieldConditions:
    """Each array has a row for each sample, and a column for each yield condition."""

    elastic: Array
    shapes: Array  # with a last axis of redundants
    capacity: Array
    rotation_capacity: Array  # the plastic rotation that a hinge can take
    rounding: Array  # one for each sample: an elastic moment below this is rounding


@dataclass(frozen=True)
class PlasticState:
    """The state of the beam in each sample. Its arrays have a row for each sample."""

    conditions: YieldConditions
    flexibility: Array  # divided by its greatest entry
    unit: float  # that greatest entry
    stop: float  # the load factor at which to stop loading
    factor: Array
    mode: NDArray[np.int_]
    redundants: Array
    formed: Array  # the load factor at which each yield condition is first met
    rotation: Array
    critical: NDArray[np.bool_]
    open: Rows  # a slot for each redundant and one more, with an open hinge's column or -1
    rates: Array  # of the open hinges' rotations

    def moments(self, rows: Rows | slice = slice(None)) -> Array:
        elastic, shapes = self.conditions.elastic[rows], self.conditions.shapes[rows]
        return self.factor[rows, None] * elastic + _residual_moments(shapes, self.redundants[rows])


def load_to_failure(conditions: YieldConditions, flexibility: Array, stop: float) -> PlasticState:
    """The state of every sample when it fails, or when its load factor reaches ``stop``."""
    n, count, r = conditions.shapes.shape
    unit = flexibility.max() if r else 1.0
    state = PlasticState(
        conditions,
        flexibility / unit,
        unit,
        stop,
        factor=np.zeros(n),
        mode=np.full(n, NONE),
        redundants=np.zeros((n, r)),
        formed=np.full((n, count), np.inf),
        rotation=np.zeros((n, count)),
        critical=np.zeros((n, count), dtype=bool),
        open=np.full((n, r + 1), -1),
        rates=np.zeros((n, r + 1)),
    )
    rows = np.arange(n)
    for _ in range(100 + 20 * count):
        rows = _advance(state, rows)
        if not rows.size:
            return state
    raise ConvergenceError(
        "the hinges did not settle, because rounding hides which of them turn. "
        "Merge nodes or loads that nearly coincide, or use bb.limit_analysis."
    )


def _advance(state: PlasticState, rows: Rows) -> Rows:
    """Take each sample to its next event, and return those that go on."""
    elastic = _at_open_hinges(state, state.conditions.elastic, rows)
    redundant_rates, rates = _solve(state, rows, np.zeros_like(state.redundants[rows]), -elastic)
    closing = (rates < 0).any(axis=1)
    _close(state, rows[closing], (rates - state.rates[rows])[closing])
    loaded, redundant_rates = rows[~closing], redundant_rates[~closing]
    state.rates[loaded] = rates[~closing]
    yielded, column = _raise_load(state, loaded, redundant_rates)
    return np.concatenate([rows[closing], _form_hinge(state, yielded, column)])


def _raise_load(state: PlasticState, rows: Rows, redundant_rates: Array) -> tuple[Rows, Rows]:
    """Go on until a section yields or a hinge fails. Returns the samples that yield, and where."""
    conditions, factor, each = state.conditions, state.factor[rows], np.arange(rows.size)
    growth = conditions.elastic[rows] + _residual_moments(conditions.shapes[rows], redundant_rates)
    rounding = conditions.rounding[rows] + 1e-13 * np.abs(redundant_rates).sum(axis=1)
    # The moment at an open hinge cannot grow, so any growth there is a measure of rounding too.
    at_open = np.take_along_axis(growth, state.open[rows], axis=1)
    rounding += 4 * np.abs(at_open).max(axis=1, where=state.open[rows] >= 0, initial=0)
    to_yield = _steps(conditions.capacity[rows] - state.moments(rows), growth, rounding[:, None])
    turning = state.rates[rows] * state.unit
    allowed = _at_open_hinges(state, conditions.rotation_capacity, rows)
    to_fail = _steps(allowed - _at_open_hinges(state, state.rotation, rows), turning, 0)

    column, slot = to_yield.argmin(axis=1), to_fail.argmin(axis=1)
    step, least = to_yield[each, column], to_fail[each, slot]
    exceeds = least + SIMULTANEOUS * (factor + least) < step
    step = np.where(exceeds, least, step)
    fails = np.isfinite(step) & (factor + step <= state.stop)
    step = np.minimum(step, state.stop - factor)
    step[np.isinf(step)] = 0

    state.factor[rows] = factor = factor + step
    state.redundants[rows] += step[:, None] * redundant_rates
    i, j = np.nonzero(turning)
    state.rotation[rows[i], state.open[rows[i], j]] += step[i] * turning[i, j]
    i, j = np.nonzero(to_yield <= (step + SIMULTANEOUS * factor)[:, None])
    state.formed[rows[i], j] = np.minimum(state.formed[rows[i], j], factor[i])
    failed = rows[fails & exceeds]
    state.mode[failed] = ROTATION
    state.critical[failed, state.open[failed, slot[fails & exceeds]]] = True
    return rows[fails & ~exceeds], column[fails & ~exceeds]


def _form_hinge(state: PlasticState, rows: Rows, column: Rows) -> Rows:
    """Open a hinge, and return the samples that still stand.

    If statics ties its moment to those of the open hinges, the beam can move without bending.
    That is collapse only if every hinge then turns with its moment. If not, one of them closes.
    """
    shape = state.conditions.shapes[rows, column]
    shapes = _at_open_hinges(state, state.conditions.shapes, rows)
    nothing = np.zeros_like(state.rates[rows])
    turns, misfit = nothing, shape
    for _ in range(2):  # two close hinges cause rounding errors, which a second pass corrects
        turns = turns + _solve(state, rows, -misfit, nothing)[1]
        misfit = shape + np.einsum("nsr,ns->nr", shapes, turns)
    size = 1 + np.abs(turns).sum(axis=1, keepdims=True)
    moves = (np.abs(misfit) <= ZERO * size).all(axis=1)
    turns[np.abs(turns) <= NO_TURN * size] = 0
    collapses = moves & (turns >= 0).all(axis=1)
    state.mode[rows[collapses]] = MECHANISM
    state.critical[rows[collapses], column[collapses]] = True
    i, j = np.nonzero(collapses[:, None] & (turns > 0))
    state.critical[rows[i], state.open[rows[i], j]] = True

    rate, swaps = np.zeros(rows.size), moves & ~collapses
    rate[swaps] = _close(state, rows[swaps], turns[swaps])
    standing: Rows = rows[~collapses]
    slot = state.open[standing].argmin(axis=1)
    state.open[standing, slot], state.rates[standing, slot] = column[~collapses], rate[~collapses]
    return standing


def _close(state: PlasticState, rows: Rows, change: Array) -> Array:
    """Move the rates along ``change`` until one is 0, and close that hinge. Returns how far."""
    steps = _steps(state.rates[rows], -change, 0)
    slot, step = steps.argmin(axis=1), steps.min(axis=1, initial=np.inf)
    state.rates[rows] += step[:, None] * change
    state.open[rows, slot], state.rates[rows, slot] = -1, 0
    return np.asarray(step)


def _solve(state: PlasticState, rows: Rows, top: Array, bottom: Array) -> tuple[Array, Array]:
    """The two equations above, with these right-hand sides."""
    shapes, r = _at_open_hinges(state, state.conditions.shapes, rows), len(state.flexibility)
    matrix = np.zeros((rows.size, 2 * r + 1, 2 * r + 1))
    matrix[:, :r, :r] = state.flexibility
    matrix[:, r:, :r], matrix[:, :r, r:] = shapes, shapes.transpose(0, 2, 1)
    slots = np.arange(r, 2 * r + 1)
    matrix[:, slots, slots] = state.open[rows] < 0
    sides = np.hstack([top, bottom])[..., None]
    solution = np.linalg.solve(matrix, sides)[..., 0].astype(float, copy=False)
    return solution[:, :r], solution[:, r:]


def _at_open_hinges(state: PlasticState, values: Array, rows: Rows) -> Array:
    """The values at the open hinges, slot by slot, with 0 in the empty slots."""
    chosen = values[rows[:, None], state.open[rows]]
    chosen[state.open[rows] < 0] = 0
    return chosen


def _residual_moments(shapes: Array, redundants: Array) -> Array:
    return np.asarray((shapes @ redundants[..., None])[..., 0])


def _steps(margin: Array, rate: Array, least: Array | float) -> Array:
    """The step that uses up each margin at its rate. A rate under ``least`` counts as zero."""
    steps = np.full(rate.shape, np.inf)
    np.divide(np.maximum(margin, 0), rate, out=steps, where=rate > least)
    return steps
