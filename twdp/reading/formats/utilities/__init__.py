"""The formats of water, power and telecom networks."""
