"""The test-signal generator: rhythms make strokes, and the engine draws them."""
