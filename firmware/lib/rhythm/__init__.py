"""Rhythm: measured beats and the filtered history go in, and episodes and alarms come out.

The facts follow the six steps of reading a strip that Kulkarni lists (rate, regularity, P waves, PP,
PR and QRS width), and `rules.py` turns them into findings with the textbooks' limits. Rhythms without
beats are judged from the waveform, by a leakage measure after Kuo and Dillman (Comput Cardiol
1978:347) among others. Fibrillation of the atria is a cumulative sum test (Page, Biometrika 41:100,
1954) on the intervals and the P waves.
"""
