"""The ambeat ECG monitor on a PC."""

from .sim import viper as _viper

# The firmware imports `micropython`, so the stand-in must exist before any of it loads.
_viper.install()
