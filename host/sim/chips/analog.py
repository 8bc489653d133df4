"""The analogue path: an AD8232 module, and the RP2040's converter."""

SUPPLY_V = 3.3
AD8232_GAIN = 1100
AD8232_LEAST_INPUT_V = 0.2
WIDE_CODES = (512, 1536, 2560, 3584)  # erratum RP2040-E11
WIDE_STEPS = 8.5


def ad8232_volts(input_uv: float) -> float:
    """Return a module's output for LA minus RA. This is its gain alone; ad8232.py has the filters."""
    return min(SUPPLY_V, max(0.0, SUPPLY_V / 2 + input_uv * AD8232_GAIN / 1e6))


def ideal_code(volts: float) -> int:
    """Convert as a perfect 12-bit ADC would."""
    return min(4095, max(0, round(volts * 4096 / SUPPLY_V)))


def rp2040_code(volts: float) -> int:
    """Convert as the RP2040 does: four codes are wide, and the others narrower to make room."""
    extra = WIDE_STEPS - 1
    steps = volts / SUPPLY_V * (4096 + extra * len(WIDE_CODES))
    for code in WIDE_CODES:
        if steps > code:
            steps = max(code, steps - extra)
    return min(4095, max(0, round(steps)))
