"""All that imports Numba. It loads when the first kernel is called."""
