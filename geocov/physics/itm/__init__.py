"""The closed formulas of the Irregular Terrain Model (Longley-Rice) 1.2.2.

Lengths are in metres and angles in radians. Numbers in brackets are the equations of G. Hufford,
"The ITS Irregular Terrain Model, version 1.2.2: The Algorithm". Where that report rounds a
constant, the value here is the one that reproduces NTIA's results.
"""
