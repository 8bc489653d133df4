"""Rhythm: plain facts go in, and the timeline, episodes and alarms come out.

`stage` is the entrance and `rules` the table. The measurements follow the six steps of reading a
strip that Kulkarni lists (rate, regularity, P waves, PP, PR and QRS width). Fibrillation of the atria
is a cumulative sum test (Page, Biometrika 41:100, 1954) on the intervals and the P waves.
"""
