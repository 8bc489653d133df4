"""Au (2019): McSharry's model fitted to a recording by an extended Kalman filter."""

from .fitting import Fit, fit

__all__ = ["Fit", "fit"]
