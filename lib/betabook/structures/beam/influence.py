"""Influence lines by Müller-Breslau's principle: each is the shape of one displaced beam.

An effect is linear in the end forces F and end displacements d of its element: c·F + g·d. By
reciprocity, its influence line is the deflection when gaps c are opened between that element's
ends and its nodes, and forces g act on those ends. So one solution serves every position of the
load. Lesson 13 draws an influence line.
"""

import numpy as np

from betabook._checks import Array
from betabook.structures.beam.effects import Side, Solution
from betabook.structures.beam.elements import PlacedLoad
from betabook.structures.beam.stiffness import Stiffness


def of_reaction(K: Stiffness, node: int, load: PlacedLoad) -> Array:
    """The influence line of a reaction: the deflection when its support moves by 1."""
    gaps = -1.0 * (K.dofs == K.vertical[node])
    return _deflection(K, gaps, 0 * gaps, load)


def of_effect(K: Stiffness, effect: str, x: Array, side: Side, load: PlacedLoad) -> Array:
    """The influence line of an effect at the section x."""
    elements, shape = K.elements, K.dofs.shape
    # Find c and g, by setting each of the four end forces and four displacements to 1 in turn.
    units = np.broadcast_to(np.eye(8)[:, None], (8, shape[0], 8))
    factors = Solution(elements, (), units[..., :4], units[..., 4:]).at(effect, x, side)
    gaps, forces = np.zeros((2, *shape))
    element = elements.element_at(x, side == "right")
    gaps[element], forces[element] = factors[:4], factors[4:]
    # A load on the element itself, to the left of x, also acts directly.
    nothing = np.broadcast_to(0.0, load.start.shape + shape)
    direct = Solution(elements, [load], nothing, nothing).at(effect, x, side)
    return _deflection(K, gaps, forces, load) + direct


def _deflection(K: Stiffness, gaps: Array, forces: Array, load: PlacedLoad) -> Array:
    element, shapes = K.elements.unit_load(load)
    return np.asarray((K.displace(gaps, forces)[element] * shapes).sum(axis=-1))[()]
