"""Proving that no decomposition is narrower."""
