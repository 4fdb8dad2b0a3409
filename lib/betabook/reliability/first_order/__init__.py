"""Methods that replace the limit state by a plane or a paraboloid, and what follows from them.

The public methods are in fosm.py, form.py, sorm.py, sensitivity.py and design.py.
To understand FORM, read hlrf.py first, and then single_search.py.

The three kinds of search that ``form`` makes:

- single_search.py: one search from a given start, as in a textbook.
- multistart.py: the default, which searches from many starts to find every failure mode.
- variants.py: either of those, for arrays of variants.

The parts of a search:

- hlrf.py: the iteration. It takes its gradients from finite_differences.py, and noise.py widens
  their step if g is rounded or noisy. vectors.py has the arithmetic.
- point_checks.py: tests whether a design point is the nearest, and whether the surface is flat.
- trial_points.py: looks all over standard normal space for other failure modes.
- corners.py and jumps.py: find a design point where g is not smooth, so that HL-RF fails.

What a search gives:

- design_point.py: one design point.
- search_result.py: all the design points of a problem, and the warnings about them.
- iteration_table.py: the iterations, set out as a hand calculation.

What is computed from a finished search:

- after_form.py: hands that search to SORM, the sensitivities and the partial factors.
- curvatures.py: the curvatures for SORM.
- beta_derivatives.py: the derivatives for the sensitivities.

Some words have one meaning in all these files:

- The *surface* is g = 0. A point is *beyond* the surface if the surface lies between the point and
  the origin. Usually the origin is safe, and then "beyond" means failed.
- The *slope* is the length of the gradient of g.
- At a *saddle*, the surface is at right angles to the line from the origin, as at a design point.
  But the surface comes nearer to the origin beside that point.
"""
