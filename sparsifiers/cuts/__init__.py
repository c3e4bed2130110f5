"""Flows, cuts and expanders, from which the constructions are made."""
