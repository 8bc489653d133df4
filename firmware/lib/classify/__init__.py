"""Classification: a detected beat goes in, and its AAMI class (N, S, V, F or Q) comes out.

As in Hamilton's OSEA, beats are matched with templates and sorted into clusters, one cluster is the
dominant beat, and a beat is judged by its width, its prematurity and its likeness to that one. It
departs from OSEA in comparing slopes rather than levels, in comparing the P and T waves too, and in
naming supraventricular and fusion beats.
"""
