"""Reading the simulated board's display."""

from ambeat.sim.parts import Display
from ambeat_core.app.ui.canvas import Canvas


def shows(device, text):
    """Say whether `text` is on the glass, plain, lowered or inverse."""
    display = Display(set())
    for style in (0, 1, 3):
        Canvas(display).text(0, text, style)
        if display.glass[: 6 * len(text)] in device.display.glass:
            return True
    return False
