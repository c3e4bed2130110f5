"""Networks on a map: GIS layers of lines, and sites that are attached to them.

A *line* is a feature of the input. It is cut into *pieces* where other lines or sites meet it, and the pieces
are the network's links. Only `entry`, `pieces` and `shares` can be imported without the `geo` extra.
"""
