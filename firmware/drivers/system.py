"""The microcontroller's clocks, watchdog and reset."""

import time

import machine
import micropython
from micropython import const

from .rp2_chip import IS_RP2350, WATCHDOG_BASE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_HOUR_MS = const(3_600_000)
_WATCHDOG_CTRL = const(0)  # from WATCHDOG_BASE
_WATCHDOG_REASON = const(8)
_CLOCK_HZ = const(125_000_000)
_REASON_FORCE = const(2)
_DEEPEST_PAUSE_BYTES = const(4400)  # of the Pico's 8 KB stack; the app's turn needs the rest
_CAUSES = (
    ("PWRON_RESET", "power"),
    ("WDT_RESET", "watchdog"),
    ("HARD_RESET", "reset"),
    ("SOFT_RESET", "soft"),
)


class System:
    root = "/"

    def __init__(self) -> None:
        self.ticks_ms = time.ticks_ms
        self.sleep_ms = time.sleep_ms
        # Called over and over while the card is slow. It must not touch the card or its bus.
        self.while_waiting: Callable[[], object] | None = None
        self._watchdog = None

    def pause(self) -> None:
        """Let a moment pass for a slow part, and let the app work meanwhile."""
        if self.while_waiting and self._has_stack_room():
            self.while_waiting()
        time.sleep_ms(1)

    def _has_stack_room(self) -> bool:
        return True

    def start_watchdog(self, timeout_ms: int) -> None:
        """Reset the board unless it is fed in time. The RP2040 allows 8388 ms at most."""
        self._watchdog = machine.WDT(timeout=timeout_ms)

    def stop_watchdog(self) -> None:
        """MicroPython cannot stop a watchdog, so put it off for an hour."""
        self.start_watchdog(_HOUR_MS)

    def feed_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.feed()

    def reset_cause(self) -> str:
        cause = machine.reset_cause()
        for constant, name in _CAUSES:
            if cause == getattr(machine, constant, None):
                return name
        return "unknown"

    def clock(self) -> tuple[int, ...]:
        """Return year, month, day, hour, minute and second."""
        now = machine.RTC().datetime()
        return now[:3] + now[4:7]

    def set_clock(self, now: tuple[int, ...]) -> None:
        machine.RTC().datetime(now[:3] + (0,) + now[3:6] + (0,))


class Rp2040System(System):
    """Any Pico. Make it before the I2C bus and the buzzer, which divide the clock."""

    def __init__(self) -> None:
        super().__init__()
        if IS_RP2350:
            machine.freq(_CLOCK_HZ)  # from its 150 MHz, the DMA's timer cannot pace the generator

    def _has_stack_room(self) -> bool:
        return micropython.stack_use() <= _DEEPEST_PAUSE_BYTES

    def stop_watchdog(self) -> None:
        machine.mem32[WATCHDOG_BASE + _WATCHDOG_CTRL] = 0

    def reset_cause(self) -> str:
        # A wanted reset goes through the watchdog too, and MicroPython reports both alike.
        if machine.mem32[WATCHDOG_BASE + _WATCHDOG_REASON] & _REASON_FORCE:
            return "reset"
        return super().reset_cause()
