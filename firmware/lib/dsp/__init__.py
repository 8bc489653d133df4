"""Conditioning: frames in µV go in, and each lead's filtered history comes out.

The filters follow the diagnostic band of ANSI/AAMI EC13: a 0.05 Hz high-pass, a mains notch and a
42 Hz low-pass, all in fixed point. Unlike Pan and Tompkins's 5 to 15 Hz band-pass, this path keeps
the ST segment, so every later stage reads the same history. The folder also holds the arithmetic
that the stages share: templates, running medians and integer functions.
"""
