"""Long runs of the whole app, for ``./dev endurance``."""
