"""Changing the tree of a decomposition that is already known."""
