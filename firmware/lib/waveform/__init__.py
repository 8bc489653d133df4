"""Waveform: the filtered history goes in, and what each lead shows without its beats comes out.

Fibrillation, broad tachycardia and noise have no beats to count. They are judged by a leakage
measure after Kuo and Dillman (Comput Cardiol 1978:347), among others.
"""
