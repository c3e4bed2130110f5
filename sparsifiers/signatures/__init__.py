"""The compiled forms of mimicking networks on a few terminals, which serve as the states of a DP."""
