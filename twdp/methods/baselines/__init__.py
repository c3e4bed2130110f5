"""General-purpose solvers for comparison: branch and cut, a flow model and MaxSAT. None uses the DP."""
