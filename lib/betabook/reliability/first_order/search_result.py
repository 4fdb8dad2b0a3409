"""All the design points that a search found, and the warnings about them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from betabook._checks import Numbers
from betabook.errors import ConvergenceError
from betabook.reliability.evaluator import Evaluator
from betabook.reliability.first_order.design_point import DesignPoint
from betabook.reliability.first_order.finite_differences import Differences
from betabook.reliability.first_order.hlrf import FLAT
from betabook.reliability.first_order.vectors import Mask
from betabook.reliability.problem import Problem

MATTERS = 0.05  # other design points matter if they add this share to the probability


@dataclass(slots=True)
class Search:
    """The design points of a problem, nearest first."""

    problem: Problem
    points: list[DesignPoint]
    evaluations: int
    noise_warnings: tuple[str, ...]  # the warning that g is rounded or noisy, if it is
    single: bool = False  # it is one search, from a given start
    other_mode: Numbers = np.inf  # the distance to another mode that a single search noticed
    complete: bool = True  # it had stopped finding new design points
    budget_needed: int = 0  # if the budget stopped the search: the budget for its next step

    @property
    def flat(self) -> bool:
        """Whether there is one design point, and the surface keeps close to its tangent plane."""
        return len(self.points) == 1 and bool(self.points[0].checks.flat)

    @property
    def missed_nearer_point(self) -> Mask:
        """Whether the checks showed that the answer is not the nearest point of the surface."""
        nearest = self.points[0]
        other_is_nearer = self.other_mode < abs(nearest.beta) - 0.01
        return nearest.checks.nearer | nearest.checks.saddle | other_is_nearer

    @property
    def others_matter(self) -> Mask:
        """Whether farther design points add noticeably to the probability of the nearest."""
        nearest, *others = self.points
        if not (others or self.single):
            return np.False_
        log_p = log_ndtr(-abs(nearest.beta))
        distances = [self.other_mode, *(abs(point.beta) for point in others)]
        added = sum(np.exp(log_ndtr(-distance) - log_p) for distance in distances)
        return (added >= MATTERS) & (self.other_mode >= abs(nearest.beta) - 0.01)

    @property
    def undefined(self) -> tuple[str, ...]:
        """The warning that g has no value at a likely point, if there is such a point."""
        checks = self.points[0].checks
        if not checks.undefined:
            return ()
        return (
            f"g has no value at {self.problem._describe(checks.undefined_point)}, which is more "
            "likely than the design point. If that means failure, make g negative there.",
        )

    def warnings(self, *, others_counted: bool = False) -> tuple[str, ...]:
        """The warnings about the search.

        ``others_counted`` says that pf includes the other design points, as that of SORM does.
        """
        warnings = self._nearer_point_warning() + self.undefined + self._missing_checks_warning()
        if self.others_matter and (self.single or not others_counted):
            warnings += (self._other_points_warning(),)
        return warnings

    def _nearer_point_warning(self) -> tuple[str, ...]:
        if not self.missed_nearer_point:
            return ()
        nearest = self.points[0]
        if self.other_mode < abs(nearest.beta) - 0.01:
            evidence = f"another failure mode is at a distance of about {self.other_mode:.2f}"
        elif nearest.checks.nearer:
            name = self.problem.axes[np.abs(nearest.checks.nearer_point).argmax()]
            evidence = f"the limit state is crossed nearer the origin, mostly through {name}"
        else:
            evidence = "it is a saddle point of the limit state"
        too = "high" if nearest.beta > 0 else "low"
        advice = "Leave out start= to search further." if self.single else "Use bb.solve."
        return (f"The design point is not the nearest: {evidence}, so beta is too {too}. {advice}",)

    def _other_points_warning(self) -> str:
        if self.single:
            return (
                f"pf leaves out another failure mode, whose beta is about {self.other_mode:.2f}. "
                "Leave out start= to find its design point, or use bb.solve to count both."
            )
        betas = [f"{point.beta:.2f}" for point in self.points[1:]]
        if len(betas) > 5:
            betas[5:] = ["..."]
        return (
            f"pf leaves out the other design points (beta {', '.join(betas)}). "
            "bb.solve and bb.importance_sampling count them too."
        )

    def _missing_checks_warning(self) -> tuple[str, ...]:
        checked = self.points[0].checks.made
        if checked and self.complete:
            return ()
        if checked and not self.budget_needed:
            return ("The search stopped while it was still finding design points. Use bb.solve.",)

        missing = "for other design points"
        if not checked:
            missing = f"for a nearer failure, for a curved surface, and {missing}"
        warning = f"Within the budget, the checks {missing} were left out or cut short"
        warning += ", so pf may be off."
        if self.single:
            warning += " Leave out start= to make them."
        elif self.budget_needed:
            warning += f" The next needs max_evaluations={self.budget_needed}."
        return (warning,)


def shape_warnings(point: DesignPoint) -> tuple[str, ...]:
    """The warning, if any, about replacing the surface by its tangent plane at this point."""
    if not point.converged:
        return (
            "g is not smooth and the search did not converge, so beta is only approximate. "
            "Use bb.solve.",
        )
    if point.on_corner:
        return (
            "The search ended on a corner of the limit state, where its slopes mean little: "
            "beta and pf may both be off. Leave out start= to search further.",
        )
    if np.isnan(point.slope):
        return (
            "The design point is at a corner or a jump of the limit state. beta is its distance, "
            "but pf takes the surface to be flat, and may be far off. Use bb.solve.",
        )
    if point.checks.curved:
        # If the origin fails, the probability beyond the surface is that of survival.
        too = "high" if (point.checks.pf_ratio < 1) == (point.beta > 0) else "low"
        return (
            "The limit state is strongly curved around the design point, or the region behind it "
            f"is thin, so the first-order pf is probably too {too}. Use bb.solve.",
        )
    return ()


def no_design_point(
    evaluator: Evaluator, differences: Differences, end: DesignPoint, advice: str
) -> ConvergenceError:
    """The error for a search that found no design point."""
    last = end.path[-1]
    if not np.isfinite(last.g + last.slope):
        trouble = "found g infinite or undefined"
    elif not abs(end.beta) < FLAT:
        trouble = "found g flat"
    elif end.converged:
        trouble = "ended where g does not change its sign"
    else:
        trouble = "did not converge"
    advice = " ".join(differences.warnings) or advice
    return ConvergenceError(
        f"the search for the design point {trouble}, at {evaluator.describe(last.u)}. {advice}"
    )
