"""The steps of a solve that are the same for every method."""
