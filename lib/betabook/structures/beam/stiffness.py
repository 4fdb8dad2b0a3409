"""The direct stiffness method: assemble K, and solve K d = F for the displacements d.

A fine mesh or a very stiff element loses digits. Iterative refinement wins them back: it solves
again for the residual F - K d.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded

from betabook._checks import Array, common_shape
from betabook.errors import InputError
from betabook.structures.beam.effects import Solution
from betabook.structures.beam.elements import Elements, PlacedLoad
from betabook.structures.beam.loads import Distributed
from betabook.structures.memory import check_size

MOST_PASSES = 8


@dataclass(frozen=True)
class Stiffness:
    """A beam's factorised stiffness matrix. A dof is a degree of freedom."""

    elements: Elements
    dofs: NDArray[np.intp]  # the four of each element
    vertical: NDArray[np.intp]  # the dof of each node's deflection
    free: NDArray[np.bool_]
    springs: Array
    cholesky: Array
    passes: int = 1  # of iterative refinement

    def solve(
        self, loads: Sequence[PlacedLoad], settlements: Sequence[tuple[int, Array]] = ()
    ) -> Solution:
        """Solve for loads and settlements. A settlement is a node and the distance it sinks."""
        samples = {f"load {i}": p.size + p.start + p.end for i, p in enumerate(loads)}
        samples |= {f"settlement {i}": distance for i, (_, distance) in enumerate(settlements)}
        shape = common_shape(samples)
        what = f"these samples of the loads, on {len(self.dofs):,} elements,"
        check_size((2, *shape, self.dofs.size), what, "Use fewer nodes, or fewer samples at once.")
        fixed_end = -sum(map(self.elements.nodal_loads, loads), np.zeros(shape + self.dofs.shape))
        if not settlements:
            return Solution(self.elements, loads, *self._release(fixed_end))
        # Move each support with its node, while the other nodes are held. Then release them all.
        moved = np.zeros((*shape, self.free.size))
        for node, distance in settlements:
            moved[..., self.vertical[node]] += distance
        moved = moved[..., self.dofs]
        # Short elements start with huge forces, so use every pass of refinement.
        refined = replace(self, passes=MOST_PASSES)
        forces, displacements = refined._release(fixed_end + self.elements.end_forces(moved))
        return Solution(self.elements, loads, forces, displacements + moved)

    def solve_nodal(self, loads: Array) -> Solution:
        """Solve for a vertical force at every node."""
        applied = np.zeros((*loads.shape[:-1], *self.dofs.shape))
        applied[..., 0], applied[..., -1, 2] = loads[..., :-1], loads[..., -1]
        forces, displacements = self._release(-applied)
        return Solution(self.elements, (), forces + applied, displacements)

    def displace(self, gaps: Array, forces: Array) -> Array:
        """The elements' end displacements, under end forces and gaps between ends and nodes."""
        d = np.zeros(self.free.size)
        for _ in range(self.passes + 1):
            d = self.refine(self.elements.end_forces(d[self.dofs] - gaps) - forces, d)[1]
        return np.asarray(d[self.dofs] - gaps)

    def assemble(self, forces: Array) -> Array:
        """Add up the forces on the elements' ends, dof by dof."""
        total = np.zeros((*forces.shape[:-2], self.free.size))
        for end in range(4):
            total[..., self.dofs[:, end]] += forces[..., end]
        return total

    def residual(self, forces: Array, d: Array) -> Array:
        return np.asarray(-(self.assemble(forces) + self.springs * d) * self.free)

    def refine(self, forces: Array, d: Array) -> tuple[Array, Array]:
        """The end forces and the displacements after one more pass of iterative refinement."""
        columns = self.residual(forces, d).reshape(-1, self.free.size).T
        step = cho_solve_banded((self.cholesky, False), columns, check_finite=False)
        step = step.T.reshape(d.shape)
        return forces + self.elements.end_forces(step[..., self.dofs]), d + step

    def _release(self, forces: Array) -> tuple[Array, Array]:
        """From the fixed-end forces, the end forces and end displacements in equilibrium."""
        d = np.zeros((*forces.shape[:-2], self.free.size))
        for _ in range(self.passes):
            forces, d = self.refine(forces, d)
        return forces, d[..., self.dofs]


def factorise(elements: Elements, restraints: Array, hinged: NDArray[np.bool_]) -> Stiffness:
    """Factorise K, and count the passes that a trial load needs to reach equilibrium."""
    # A node has a deflection and then a rotation; a hinge has a second one, for its right side.
    vertical = 2 * np.arange(hinged.size) + hinged.cumsum() - hinged
    start, end = vertical[:-1], vertical[1:]
    dofs = np.stack([start, start + 1 + hinged[:-1], end, end + 1], axis=-1)
    springs = np.zeros(vertical[-1] + 2)
    springs[vertical], springs[vertical + 1] = restraints.T
    free = np.isfinite(springs)

    k, (i, j) = elements.stiffness(), np.triu_indices(4)
    rows, columns = dofs[:, i], dofs[:, j]
    band = np.zeros((5, free.size))
    band[4] = np.where(free, springs, 1)
    np.add.at(band, (4 + rows - columns, columns), k[:, i, j] * free[rows] * free[columns])
    try:
        cholesky = cholesky_banded(band, check_finite=False)
    except LinAlgError:
        pass
    else:
        K = Stiffness(elements, dofs, vertical, free, np.where(free, springs, 0), cholesky)
        [trial] = elements.place(Distributed(1 / elements.length))
        forces, d = -elements.nodal_loads(trial), np.zeros(free.size)
        for passes in range(1, MOST_PASSES + 1):
            forces, d = K.refine(forces, d)
            error = np.abs(K.residual(forces, d)[vertical]).max()
            if error < 1e-13 * max(np.abs(forces[:, 0]).max(), 1):
                spare = 1 if passes > 1 else 0  # another load may need more than the trial load
                return replace(K, passes=passes + spare)
    left, right = elements.nodes[k[:, 0, 0].argmax() :][:2].tolist()
    raise InputError(
        f"rounding would spoil this beam's results: the element from {left} to {right} "
        "is too stiff beside the rest. Merge nodes that nearly coincide, use fewer, "
        "or bring the stiffnesses closer together."
    )
