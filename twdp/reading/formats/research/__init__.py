"""The formats in which collections of graphs and benchmarks are published."""
