"""Connectivity queries, answered on graphs that shrink to what the queries ask about."""
