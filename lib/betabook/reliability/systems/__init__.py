"""Structures that can fail in several ways: series, parallel and mixed systems.

- system.py: ``series`` and ``parallel``. structure.py holds how the modes are connected, and
  shared_variables.py joins their variables and correlations.
- linear_modes.py: modes that are known only by their β.
- system_form.py: the first-order pf of a system, from multinormal.py and bounds.py.
- system_sensitivity.py: the derivatives of that β.
- common_scale.py: puts the modes on one scale, for subset simulation.
"""
