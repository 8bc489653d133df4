"""The generator mode: test signals on the DAC, replay and the self-test."""
