"""The moment capacity of a section, by strain compatibility: find x so that C = Σ Aᵢ σ(εᵢ).

The assumptions are those of concreteproperties' ultimate analysis. Lesson 8 uses the capacity.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from betabook._checks import Array, common_shape, require
from betabook._frames import frame
from betabook.errors import InputError
from betabook.structures.sections.materials import Concrete, Steel
from betabook.structures.sections.section import Section, Tier

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Capacity:
    """The result of :func:`moment_capacity`, with one value for each sample."""

    moment: Array
    """The moment at failure, in the unit of stress × length³."""
    neutral_axis: Array
    """The depth of the neutral axis; infinite if the prestress alone crushes the section."""
    concrete_strain: Array
    """The strain of the compressed face, positive."""
    stresses: Array
    """The stress in each tier, along the last axis."""
    mode: NDArray[np.str_]
    """The loading ends by ``"steel"`` (its strain limit), ``"concrete"`` (crushing), or
    ``"prestress"`` (there is no equilibrium even without bending, and the moment is 0)."""

    def to_frame(self) -> "pd.DataFrame":
        """A row for each sample, with a column for each tier's stress."""
        columns = {
            "moment": self.moment,
            "neutral_axis": self.neutral_axis,
            "concrete_strain": self.concrete_strain,
            "mode": self.mode,
        }
        tiers = np.moveaxis(self.stresses, -1, 0)
        return frame(columns | {f"stress_{number}": each for number, each in enumerate(tiers, 1)})


@dataclass(frozen=True)
class Layer:
    """A rectangle of concrete between two depths."""

    concrete: Concrete
    width: Array
    top: Array
    bottom: Array

    @cached_property
    def force_per_depth(self) -> Array:
        """The force on a unit of depth, at the concrete's greatest stress."""
        strength = np.maximum(self.concrete.strength, 0)
        return np.asarray(strength * np.asarray(self.concrete.stress_ratio) * self.width)

    def force(self, x: Array, kappa: Array) -> Array:
        """The compression, with the neutral axis at depth x and the curvature κ."""
        return self.force_per_depth * self.concrete._force(self.top, self.bottom, x, kappa)

    def moment(self, x: Array, kappa: Array) -> Array:
        """The moment of that compression about the compressed face."""
        return self.force_per_depth * self.concrete._moment(self.top, self.bottom, x, kappa)


def moment_capacity(
    section: Section,
    tiers: Sequence[Tier],
    concrete: Concrete | Sequence[Concrete],
    steel: Steel | None = None,
) -> Capacity:
    """The ultimate moment with no axial force, for all samples at once.

    Plane sections stay plane, the steel is bonded, and concrete takes no tension. With the neutral
    axis at depth x, the curvature κ at failure, and the concrete's force C at depth a::

        εᵢ = prestrainᵢ + κ (dᵢ - x),    C = Σ Aᵢ σ(εᵢ),    M = Σ Aᵢ σ(εᵢ) (dᵢ - a)

    The materials are as in concreteproperties' user guide, and M is the plastic moment of Lesson 8.
    No partial factor is applied, and the concrete that the steel displaces is not deducted.

    Args:
        section: The outline, with the compressed face first.
        tiers: The steel at each depth.
        concrete: One concrete, or one for each layer of the section, as for a slab cast on a
            girder. The first layer's ultimate strain then governs.
        steel: The steel of every tier that has none of its own.

    Example:
        Steel that yields at 5.1 MN needs a block 0.2 m deep, so M = 5.1 × (0.9 - 0.1) MN·m.

        >>> import betabook as bb
        >>> section, tiers = bb.Section([(1, 1)]), [bb.Tier(0.003, depth=0.9)]
        >>> steel = bb.Strand(200e3, yield_stress=1700, strength=1700)
        >>> print(round(bb.moment_capacity(section, tiers, bb.StressBlock(30), steel).moment, 6))
        4.08
    """
    concretes, steels, shape = _check(section, tiers, concrete, steel)
    layers, height = [], np.zeros(())
    for material, (width, thickness) in zip(concretes, section.layers, strict=True):
        top, height = height, height + np.asarray(thickness)
        layers.append(Layer(material, np.asarray(width), top, height))
    bars = [(np.asarray(t.area), np.asarray(t.depth), np.asarray(t.prestrain)) for t in tiers]
    crushing, deepest = np.asarray(concretes[0].ultimate_strain), np.zeros(())
    limits = []
    for (area, depth, _), each in zip(bars, steels, strict=True):
        require(depth <= height, depth, "a tier's depth cannot exceed the height")
        deepest = np.maximum(deepest, depth * (area > 0))
        if each.strain_limit is not None:
            limits.append((np.asarray(each.strain_limit), depth * (area > 0)))
    require(deepest > 0, 0, "the section needs some area of steel")

    def at_failure(x: Array) -> tuple[Array, list[Array]]:
        """The curvature at which the concrete or the steel fails, and the tiers' stresses."""
        kappa = crushing / x
        for limit, depth in limits:
            kappa = np.minimum(kappa, limit / np.maximum(depth - x, 1e-12 * x))
        strains = (prestrain + kappa * (d - x) for _, d, prestrain in bars)
        return kappa, [each.stress(strain) for each, strain in zip(steels, strains, strict=True)]

    def axial_force(x: Array) -> Array:
        kappa, stresses = at_failure(x)
        net = np.zeros(x.shape)
        for layer in layers:
            net += layer.force(x, kappa)
        for (area, _, _), stress in zip(bars, stresses, strict=True):
            net -= area * stress
        return net

    x, found = _neutral_axis(axial_force, height, shape)
    kappa, stresses = at_failure(x)
    moment = np.zeros(shape)  # about the compressed face
    for layer in layers:
        moment -= layer.moment(x, kappa)
    for (area, depth, _), stress in zip(bars, stresses, strict=True):
        moment += area * stress * depth
    crushes = kappa * x >= crushing * (1 - 1e-12)
    return Capacity(
        moment=np.where(found, moment, 0.0)[()],
        neutral_axis=np.where(found, x, np.inf)[()],
        concrete_strain=(kappa * x)[()],
        stresses=np.stack(np.broadcast_arrays(*stresses), axis=-1),
        mode=np.where(found, np.where(crushes, "concrete", "steel"), "prestress")[()],
    )


def _neutral_axis(
    axial_force: Callable[[Array], Array], height: Array, shape: tuple[int, ...]
) -> tuple[Array, NDArray[np.bool_]]:
    """The depth at which the axial force is 0, and whether there is one.

    The search is on t = x / (x + height). Its bracket, 0 to 1, holds every depth from zero
    to infinity, so it cannot be lost however weak the concrete is. Each pass cuts the bracket
    into pieces and keeps one: halves for many samples, and more pieces for the few of a FORM
    step, where a pass costs the same. A last secant step leaves a smooth answer.
    """

    def net(t: Array) -> Array:
        return axial_force(height * t / (1 - t))

    pieces = min(max(1000 // max(math.prod(shape), 1), 2), 64)
    cuts = np.arange(1, pieces).reshape(-1, *[1] * len(shape))
    low, width = np.full(shape, 1e-12), 1 - 2e-12
    while width > 1e-7:
        width /= pieces
        low = low + width * (net(low + width * cuts) < 0).sum(axis=0)
    below, above = net(np.stack([low, low + width]))
    found = above > 0
    crossed = (below < 0) & found
    t = low + width * np.divide(below, below - above, out=np.zeros(shape), where=crossed)
    return height * t / (1 - t), found


def _check(
    section: Section,
    tiers: Sequence[Tier],
    concrete: Concrete | Sequence[Concrete],
    steel: Steel | None,
) -> tuple[list[Concrete], list[Steel], tuple[int, ...]]:
    """The concrete of each layer, the steel of each tier, and the shape of the samples."""
    if not isinstance(section, Section) or not isinstance(steel, Steel | None):
        raise InputError(
            "moment_capacity takes a Section, Tiers, a concrete and a Strand or Rebar."
        )
    if not (isinstance(tiers, Sequence) and tiers and all(isinstance(t, Tier) for t in tiers)):
        raise InputError("tiers must be a list of one or more bb.Tier.")
    n = len(section.layers)
    concretes = list(concrete) if isinstance(concrete, Sequence) else [concrete] * n
    if len(concretes) != n or not all(isinstance(c, Concrete) for c in concretes):
        raise InputError(
            f"concrete must be one bb.StressBlock or bb.ParabolaRectangle, or {n}: "
            "one for each layer."
        )
    steels = []
    for tier in tiers:
        its_steel = tier.steel or steel
        if its_steel is None:
            raise InputError(
                "a tier has no steel. Give steel=bb.Rebar(...) or bb.Strand(...), to that tier "
                "or to moment_capacity."
            )
        steels.append(its_steel)
    parts: dict[str, object] = {
        "the steel" if each is steel else f"steel {i}": each for i, each in enumerate(steels)
    }
    parts |= {f"tier {i}": tier for i, tier in enumerate(tiers)}
    parts |= {f"concrete {i}": each for i, each in enumerate(concretes)}
    fields = {f"{name}'s {k}": v for name, part in parts.items() for k, v in vars(part).items()}
    fields = {name: v for name, v in fields.items() if not isinstance(v, Steel)}
    return concretes, steels, common_shape(section._sizes() | fields)
