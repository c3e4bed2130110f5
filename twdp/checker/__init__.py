"""Whether a design meets the demands, and by which routes. It imports no method."""
