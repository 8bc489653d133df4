"""The averaged heart rate."""

from micropython import const

from ..signal.fixed import remember

_INTERVALS = const(12)  # even, so that bigeminy reads steadily
_SLOW_INTERVALS = const(4)
_SLOW_MS = const(1200)


class HeartRate:
    """The mean of the last 12 intervals, or of the last 4 once three in a row are slow."""

    def __init__(self) -> None:
        self._intervals_ms: list[int] = []
        self.bpm: int | None = None  # None until three intervals are known

    def add(self, rr_ms: int) -> None:
        """Take in one interval."""
        intervals = self._intervals_ms
        remember(intervals, rr_ms, _INTERVALS)
        if len(intervals) >= 3:
            if min(intervals[-3:]) > _SLOW_MS:
                del intervals[:-_SLOW_INTERVALS]
            total_ms = sum(intervals)
            self.bpm = (60_000 * len(intervals) + total_ms // 2) // total_ms

    def forget(self) -> None:
        """Make the rate unknown, because the beats or the signal have stopped."""
        self._intervals_ms.clear()
        self.bpm = None
