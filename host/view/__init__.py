"""The pages of ``ambeat view``, and the server behind them."""
