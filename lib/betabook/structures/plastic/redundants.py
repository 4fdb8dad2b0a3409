"""The force method's redundants: the moments that a beam can hold with no load on it.

They come from statics alone, so whether some hinges make a mechanism is a matter of geometry,
and does not depend on the rounding of a stiffness matrix's determinant.
"""

from dataclasses import dataclass

import numpy as np

from betabook._checks import Array
from betabook.structures.beam.beam import Beam
from betabook.structures.beam.elements import Sides, interval


@dataclass(frozen=True)
class Redundants:
    """One moment diagram for each degree of indeterminacy. Each is linear between the joints."""

    joints: Array  # the supports, and the beam's ends
    ends: Array  # spans, their two ends, diagrams
    flexibility: Array

    def at(self, x: Array, right: Sides = True) -> Array:
        """The diagrams at each position, along a new last axis."""
        return _interpolate(self.joints, self.ends, x, right)


def find_redundants(beam: Beam) -> Redundants:
    is_joint = beam._restraints.sum(axis=1) > 0
    is_joint[[0, -1]] = True
    joints, stiffness = beam.nodes[is_joint], beam._restraints[is_joint]
    spans = np.diff(joints)
    # The unknowns are the moments at both ends of each span.
    ends = np.eye(2 * spans.size).reshape(spans.size, 2, -1)
    nothing = np.zeros((1, 2 * spans.size))
    first, last = ends[:, 0], ends[:, 1]
    forces = np.diff((last - first) / spans[:, None], axis=0, prepend=nothing, append=nothing)
    couples = np.vstack([first, nothing]) - np.vstack([nothing, last])
    reactions = np.stack([forces, couples], axis=1)

    # Keep the diagrams that need no reaction where there is no support, and no moment at a hinge.
    at_hinges = _interpolate(joints, ends, beam.nodes[beam._hinged], True)
    zero = np.vstack([reactions[stiffness == 0], at_hinges])
    zero /= np.abs(zero).max(axis=1, keepdims=True)
    basis = np.linalg.svd(zero)[2][len(zero) :].T if len(zero) else np.eye(2 * spans.size)
    ends = ends @ basis

    # By virtual work, the flexibility is ∫ mᵢ mⱼ / EI dx, plus a term for each spring.
    a = _interpolate(joints, ends, beam.nodes[:-1], True)
    b = _interpolate(joints, ends, beam.nodes[1:], False)
    weights = np.diff(beam.nodes) / beam._elements.EI / 6
    on_springs = reactions[stiffness > 0] @ basis
    flexibility = (
        a.T * weights @ (2 * a + b)
        + b.T * weights @ (a + 2 * b)
        + on_springs.T / stiffness[stiffness > 0] @ on_springs
    )
    return Redundants(joints, ends, flexibility)


def _interpolate(joints: Array, ends: Array, x: Array, right: Sides) -> Array:
    span = interval(joints, x, right)
    t = ((x - joints[span]) / np.diff(joints)[span])[..., None]
    return np.asarray(ends[span, 0] * (1 - t) + ends[span, 1] * t)
