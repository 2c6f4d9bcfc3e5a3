"""The fatigue limit state, with solvers of its own for many cases at once."""
