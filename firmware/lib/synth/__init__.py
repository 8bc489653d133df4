"""The test-signal generator: rhythms make complexes, and the generator draws them."""
