"""Finding narrow decompositions: safe rules, greedy elimination, and local improvement."""
