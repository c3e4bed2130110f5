"""Steiner trees: the methods that apply only where every demand is 1."""

from twdp.methods.steiner.strategy import solve

__all__ = ["solve"]
