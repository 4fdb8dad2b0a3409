"""Taking samples to collapse a batch at a time, so that memory use stays bounded."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betabook._checks import Array
from betabook.structures.beam.effects import Solution
from betabook.structures.beam.elements import Sides
from betabook.structures.memory import BATCH
from betabook.structures.plastic.event_to_event import (
    PlasticState,
    YieldConditions,
    load_to_failure,
)
from betabook.structures.plastic.load_case import CriticalSections, LoadCase
from betabook.structures.plastic.redundants import Redundants, find_redundants


@dataclass(frozen=True)
class Batch:
    """Some samples, loaded until they fail. Column 2i is section i sagging, and 2i + 1 hogging."""

    case: LoadCase
    redundants: Redundants
    sections: CriticalSections
    units: list[Solution]  # under each load, with a size of 1
    end: PlasticState

    def elastic_moment(self, x: Array, right: Sides = True) -> Array:
        """The moment at a load factor of 1, if no hinge forms."""
        return _elastic(self.case, self.units, x, right)

    def moment(self, x: Array, right: Sides = True) -> Array:
        """The moment at the end of the loading."""
        shapes, held = self.redundants.at(x, right), self.end.redundants
        residual = held @ shapes[0].T if len(x) == 1 else (shapes @ held[..., None])[..., 0]
        return np.asarray(self.end.factor[:, None] * self.elastic_moment(x, right) + residual)

    def unloaded(self) -> NDArray[np.bool_]:
        """Whether the moment in each column is below its capacity."""
        slack = self.end.factor * self.end.conditions.rounding
        return self.end.moments() < self.end.conditions.capacity * (1 - 1e-7) - slack[:, None]

    def hinges(self) -> dict[str, NDArray[Any]]:
        """Each sample's hinges in the order of forming, in arrays padded to one width."""
        end, capacity = self.end, self.end.conditions.capacity
        most = np.isfinite(end.formed).sum(axis=1).max()
        order = np.argsort(end.formed, axis=1, kind="stable")[:, :most]
        sense = np.broadcast_to(np.arange(capacity.shape[1]) % 2 == 0, capacity.shape)
        facts = {
            "hinges": _paired(self.case.size, self.sections.x, self.sections.x),
            "formed_at": end.formed,
            "sagging": sense,
            "rotations": np.where(sense, end.rotation, 0 - end.rotation),
            "unloaded": self.unloaded(),
            "critical": end.critical,
        }
        return {name: np.take_along_axis(values, order, axis=1) for name, values in facts.items()}


def batches(case: LoadCase, stop: float = np.inf, positions: int = 0) -> Iterator[Batch]:
    """Load the samples in batches, small enough to hold moments at ``positions`` points."""
    redundants = find_redundants(case.beam)
    r = len(redundants.flexibility)
    count = case.part(slice(1)).sections().x.size + len(case.loads)
    width = max(2 * count * (r + 1), 4 * r * r, 6 * case.beam.nodes.size, positions)
    for part in case.parts(max(BATCH // width, 1)):
        # Loads of one shape are solved once, whatever their sizes in the samples.
        units = [case.beam._stiffness.solve([replace(p, size=np.ones(1))]) for p in part.loads]
        sections, n = part.sections(), part.size
        x, right = sections.x, sections.side >= 0
        elastic, shapes = _elastic(part, units, x, right), redundants.at(x, right)
        capacity = {name: sections.weaker(given) for name, given in part.capacities.items()}
        conditions = YieldConditions(
            elastic=_paired(n, elastic, -elastic),
            shapes=_paired(n, shapes, -shapes),
            capacity=_paired(n, capacity["sagging"], capacity["hogging"]),
            rotation_capacity=_paired(n, capacity["rotation"], capacity["hogging_rotation"]),
            rounding=part.rounding(),
        )
        end = load_to_failure(conditions, redundants.flexibility, stop)
        yield Batch(part, redundants, sections, units, end)


def _elastic(case: LoadCase, units: list[Solution], x: Array, right: Sides) -> Array:
    pairs = zip(case.loads, units, strict=True)
    return np.asarray(sum(p.size[:, None] * unit.effect("moment", x, right) for p, unit in pairs))


def _paired(n: int, sagging: Array, hogging: Array) -> Array:
    """Interleave the two, so that each section has a sagging column and then a hogging column."""
    _, count, *rest = sagging.shape
    both = np.empty((n, 2 * count, *rest))
    both[:, 0::2], both[:, 1::2] = sagging, hogging
    return both


def gather(hinges: list[dict[str, NDArray[Any]]], case: LoadCase) -> dict[str, Any]:
    """The batches' hinges in one set of arrays, masked beyond each sample's last."""
    if not case.shape:
        return {name: values[0] for name, values in hinges[0].items()}
    width = max(batch["hinges"].shape[1] for batch in hinges)

    def joined(name: str, fill: float) -> NDArray[Any]:
        each = [batch[name] for batch in hinges]
        padded = [np.pad(a, ((0, 0), (0, width - a.shape[1])), constant_values=fill) for a in each]
        return np.concatenate(padded).reshape(*case.shape, width)

    mask = np.isinf(joined("formed_at", np.inf))
    arrays = {name: joined(name, 0) for name in hinges[0]}
    for values in arrays.values():  # so that dropping the mask shows no hinge that is not there
        values[mask] = False if values.dtype == bool else np.nan
    return {name: np.ma.masked_array(values, mask.copy()) for name, values in arrays.items()}
