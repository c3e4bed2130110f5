"""Compiling kernels before they are called, in several processes."""
