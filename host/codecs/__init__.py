"""Archive codecs that run on the PC alone."""
