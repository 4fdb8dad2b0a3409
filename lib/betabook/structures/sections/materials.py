"""Stress-strain laws σ(ε) at the ultimate limit state, for the plastic moment of Lesson 8.

Every field may be an array of samples.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from betabook._checks import Array, all_positive, common_shape, finite, require


@dataclass(frozen=True)
class StressBlock:
    """Concrete as a uniform stress over the upper part of the compression zone.

    This is the rectangular stress block of concreteproperties' user guide; see also Lesson 8.
    On a width b, with the neutral axis at depth x, its force is::

        C = (stress_ratio × strength) (depth_ratio × x) b

    Example:
        Steel that yields at 5.1 MN gives x = 5.1 / (0.85 × 30 × 0.8).

        >>> import betabook as bb
        >>> section, tiers = bb.Section([(1, 1)]), [bb.Tier(0.003, depth=0.9)]
        >>> concrete, steel = bb.StressBlock(30), bb.Strand(200e3, 1700, 1700)
        >>> print(round(bb.moment_capacity(section, tiers, concrete, steel).neutral_axis, 6))
        0.25
    """

    strength: ArrayLike
    """The compressive strength. A sample of zero or less, from a normal tail, carries no force."""
    stress_ratio: ArrayLike = 0.85
    """The block's stress over the strength."""
    depth_ratio: ArrayLike = 0.8
    """The block's depth over the neutral axis's."""
    ultimate_strain: ArrayLike = 0.0035
    """The strain at which the compressed face crushes."""

    def __post_init__(self) -> None:
        finite(self.strength, "the concrete's strength")
        stress = all_positive(self.stress_ratio, "stress_ratio")
        require(stress < 2, stress, "stress_ratio is a plain ratio, such as 0.85")
        depth = all_positive(self.depth_ratio, "depth_ratio")
        require(depth <= 1, depth, "depth_ratio cannot exceed 1")
        _positive_strain(self.ultimate_strain, "ultimate_strain")

    def _force(self, top: Array, bottom: Array, x: Array, curvature: Array) -> Array:
        """The compression between two depths, for a unit of width and of the greatest stress."""
        return np.asarray(np.clip(np.asarray(self.depth_ratio) * x, top, bottom) - top)

    def _moment(self, top: Array, bottom: Array, x: Array, curvature: Array) -> Array:
        """The moment of that force about the compressed face."""
        force = self._force(top, bottom, x, curvature)
        return force * (top + force / 2)


@dataclass(frozen=True)
class ParabolaRectangle:
    """Concrete whose stress rises along a parabola to its peak, and then stays level.

    This is Eurocode 2, 3.1.7(1), with n = 2, as given in concreteproperties; see also Lesson 8::

        σ = stress_ratio × strength × (1 - (1 - ε / peak_strain)²),    up to ε = peak_strain

    Example:
        At crushing the mean stress is 17/21 of the peak, so x = 5.1 / (17/21 × 21).

        >>> import betabook as bb
        >>> section, tiers = bb.Section([(1, 2)]), [bb.Tier(0.003, depth=1.8)]
        >>> concrete, steel = bb.ParabolaRectangle(21, stress_ratio=1), bb.Strand(200e3, 1700, 1700)
        >>> print(round(bb.moment_capacity(section, tiers, concrete, steel).neutral_axis, 6))
        0.3
    """

    strength: ArrayLike
    """The compressive strength. A sample of zero or less, from a normal tail, carries no force."""
    stress_ratio: ArrayLike = 0.85
    """The peak stress over the strength."""
    peak_strain: ArrayLike = 0.002
    """The strain at the top of the parabola."""
    ultimate_strain: ArrayLike = 0.0035
    """The strain at which the compressed face crushes."""

    def __post_init__(self) -> None:
        common_shape(vars(self))
        StressBlock(self.strength, self.stress_ratio, 1, self.ultimate_strain)  # checks them
        peak = all_positive(self.peak_strain, "peak_strain")
        holds = peak <= np.asarray(self.ultimate_strain)
        require(holds, peak, "peak_strain is a plain ratio, and cannot exceed ultimate_strain")

    def _parabola(
        self, top: Array, bottom: Array, x: Array, curvature: Array
    ) -> tuple[Array, Array, Array, Array]:
        """The depth at which the layer's compression ends, the parabola's depth, and a and b.

        The layer holds the part of the parabola from a to b, where 0 is its peak and 1 is the
        neutral axis.
        """
        depth, end = np.asarray(self.peak_strain) / curvature, np.clip(x, top, bottom)
        start = np.clip(x - depth, top, bottom)
        return end, depth, 1 - (x - start) / depth, 1 - (x - end) / depth

    def _force(self, top: Array, bottom: Array, x: Array, curvature: Array) -> Array:
        end, depth, a, b = self._parabola(top, bottom, x, curvature)
        return end - top - depth * (b * b * b - a * a * a) / 3

    def _moment(self, top: Array, bottom: Array, x: Array, curvature: Array) -> Array:
        end, depth, a, b = self._parabola(top, bottom, x, curvature)
        cubes, fourths = b * b * b - a * a * a, (b * b) ** 2 - (a * a) ** 2
        return (end**2 - top**2) / 2 - depth * ((x - depth) * cubes / 3 + depth * fourths / 4)


Concrete: TypeAlias = StressBlock | ParabolaRectangle


@dataclass(frozen=True)
class Strand:
    """Bonded steel: elastic to its yield stress, straight from there to its strength, then flat.

    This is the hardening strand of concreteproperties' user guide; see also Lesson 8::

        σ = min(E ε,  f_y + (f_u - f_y) (ε - ε_y) / (ε_u - ε_y),  f_u),    ε_y = f_y / E

    Example:
        >>> import betabook as bb
        >>> steel = bb.Strand(200e3, yield_stress=1600, strength=1900, ultimate_strain=0.038)
        >>> print(steel.stress([0.004, 0.018, 0.05]).round(6))
        [ 800. 1700. 1900.]
    """

    modulus: ArrayLike
    """Young's modulus, in the same unit as the stresses."""
    yield_stress: ArrayLike
    """The stress at the end of the elastic line."""
    strength: ArrayLike
    """The stress at the ultimate strain."""
    ultimate_strain: ArrayLike = 0.035
    """The total strain at which the strength is reached."""
    strain_limit: ArrayLike | None = None
    """The section fails when bending adds this much to the strain of this steel, in any tier.
    By default there is no limit, and only the concrete fails."""

    def __post_init__(self) -> None:
        common_shape(vars(self))
        modulus = all_positive(self.modulus, "the steel's modulus")
        yield_stress = all_positive(self.yield_stress, "the steel's yield_stress")
        strength = all_positive(self.strength, "the steel's strength")
        ultimate = _positive_strain(self.ultimate_strain, "the steel's ultimate_strain")
        require(strength >= yield_stress, strength, "strength cannot be below yield_stress")
        require(
            yield_stress / modulus < ultimate,
            yield_stress / modulus,
            "the yield strain must be below the ultimate strain (are the modulus and the "
            "stresses in one unit?)",
        )
        if self.strain_limit is not None:
            _positive_strain(self.strain_limit, "strain_limit")

    def stress(self, strain: ArrayLike) -> Array:
        """The stress at a total strain, both positive in tension."""
        modulus, low, high = map(np.asarray, (self.modulus, self.yield_stress, self.strength))
        size, elastic = np.abs(strain), low / modulus
        hardened = np.clip((size - elastic) / (np.asarray(self.ultimate_strain) - elastic), 0, 1)
        stress = np.minimum(modulus * size, low + hardened * (high - low))
        return np.asarray(np.sign(strain) * stress)


@dataclass(frozen=True)
class Rebar:
    """Reinforcing bars: elastic to their yield stress and then flat, in tension or compression.

    This is the elastic-plastic steel of concreteproperties' user guide; see also Lesson 8::

        σ = E ε,    but  -f_y ≤ σ ≤ f_y

    Example:
        >>> import betabook as bb
        >>> print(bb.Rebar(200e3, yield_stress=500).stress([-0.01, 0.001, 0.01]).round(6))
        [-500.  200.  500.]
    """

    modulus: ArrayLike
    """Young's modulus, in the same unit as the stresses."""
    yield_stress: ArrayLike
    """The greatest stress."""
    strain_limit: ArrayLike | None = None
    """The section fails when bending adds this much to the strain of these bars, in tension.
    By default there is no limit, and only the concrete fails."""

    def __post_init__(self) -> None:
        common_shape(vars(self))
        modulus = all_positive(self.modulus, "the steel's modulus")
        strain = all_positive(self.yield_stress, "the steel's yield_stress") / modulus
        require(
            strain < 0.035,
            strain,
            "the yield strain of bars is near 0.0025 (are the modulus and the stress in one unit?)",
        )
        if self.strain_limit is not None:
            _positive_strain(self.strain_limit, "strain_limit")

    def stress(self, strain: ArrayLike) -> Array:
        """The stress at a strain, both positive in tension."""
        greatest = np.asarray(self.yield_stress)
        return np.asarray(np.clip(np.multiply(self.modulus, strain), -greatest, greatest))


Steel: TypeAlias = Strand | Rebar


def checked_strain(value: ArrayLike, what: str) -> Array:
    """Refuse a strain that was typed in per cent or per mille."""
    strain = finite(value, what)
    require(np.abs(strain) < 0.3, strain, f"{what} is a plain ratio, such as 0.0035")
    return strain


def _positive_strain(value: ArrayLike, what: str) -> Array:
    return checked_strain(all_positive(value, what), what)
