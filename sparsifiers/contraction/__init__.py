"""Contracting the edges that no terminal cut needs, which leads to minimal networks."""
