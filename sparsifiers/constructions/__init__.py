"""One module for each method of `mimicking_network`, and the steps that they share."""
