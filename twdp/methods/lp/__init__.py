"""The cut formulation, its separation, and the solvers built on them."""
