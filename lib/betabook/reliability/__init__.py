"""Random variables, and the methods that turn a limit state into a reliability index.

Each folder holds one family of methods. The files beside the folders are what all of them share:

- problem.py: a limit state function g with its variables.
- standard_space.py: the map between those variables and standard normal space.
- limit_state.py: calls g on many points, and explains its errors.
- evaluator.py: gives one method the values of g in standard normal space, and counts them.
- method.py: what happens before and after each call of a method.
- results.py: what a method returns.
"""
