"""QRS detection: the filtered history goes in, and one candidate for each beat comes out.

The method is a slope threshold, as in Pan and Tompkins (IEEE Trans Biomed Eng 32:230, 1985) and
Hamilton's OSEA: differentiate, rectify, sum over 80 ms, and take each peak as a candidate. It
departs from them in these ways:

- Up to three leads are mixed, each weighted by its signal over its noise squared.
- A candidate is scored on its shape and its likeness to earlier beats as well as on its size.
- The detector keeps the best-scoring train of candidates instead of deciding on each in turn. A
  hole in the rhythm costs points, which takes the place of their search-back.
"""
