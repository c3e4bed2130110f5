"""The plan and the tables of the DP whose states are partitions of a boundary."""
