"""From a model to geometry. Every junction becomes a horizontal bar, and every series chain a column.

`graph` finds the junctions and chains, `levels` (with `yards`) their order from top to bottom, `columns` and
`ordering` their order from left to right. `rows` gives y, `spacing` gives x, and `placing` puts down symbols
and wires. `fitting` runs these steps, and chooses the arrangement of loads and the detail of
`captions` that fill a screen best.
"""
