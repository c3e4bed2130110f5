"""What the three packages share: all that knows of Numba, the clock, the worker, and array structures."""
