"""One wiring file a board. Each has `PINS`, and `build(settings)`, which returns a Board."""
