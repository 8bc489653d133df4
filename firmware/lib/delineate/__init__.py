"""Delineation: a classified beat goes in, and comes out with its wave limits and intervals.

Limits are set where the slope falls below a share of a wave's steepest, as in Laguna, Jané and
Caminal (Comput Biomed Res 27:45, 1994). It departs from them in using one lead and moving sums for
filters, and in believing a small P wave only if it keeps its place from beat to beat.
"""
