"""Exact survivable network design."""
