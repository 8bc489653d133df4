"""When the next sinus beat is due, and how regular the rhythm is."""

from micropython import const

from ..dsp.recent import COUNT, MEDIAN, push, recent

_LONGEST_RUN_MS = const(30_000)  # an early rhythm that lasts this long is the new pace


class SinusClock:
    """Follows the intervals of normal beats, passing over ectopic ones and their pauses."""

    def __init__(self) -> None:
        self.sinus_ms = self.mean_ms = 0  # 0 until an interval is known
        self.latest_ms = self._earlier_ms = 0  # the last two that touch no ventricular beat
        self._steps = recent(12)
        self._last_ms = self._run_ms = 0

    def start(self, rr_ms: int) -> None:
        """Take `rr_ms` for the pace."""
        self.sinus_ms = self.mean_ms = rr_ms

    def unsteadiness(self) -> int | None:
        """Return the usual change between intervals in percent, or None if too few are known."""
        return self._steps[MEDIAN] if self._steps[COUNT] >= 3 else None

    def add(self, rr_ms: int, before: str, label: str, sinus_p: bool) -> None:
        """Take in the interval from a beat of class `before` to one of class `label`."""
        self.mean_ms += (rr_ms - self.mean_ms) >> 3
        if label != "V" and before != "V":
            if self.latest_ms:
                # The nearer of two, so that atrial bigeminy counts as steady.
                step_ms = min(abs(rr_ms - self._earlier_ms), abs(rr_ms - self.latest_ms))
                push(self._steps, 100 * step_ms // rr_ms)
            self._earlier_ms, self.latest_ms = self.latest_ms or rr_ms, rr_ms
        if label == "N" and before == "V":
            # The sinus node runs on beneath a ventricular beat, so the pair spans two cycles.
            pair_ms = rr_ms + self._last_ms
            cycle_ms = pair_ms // 2 if 2 * pair_ms > 3 * self.sinus_ms else self.sinus_ms
            self.sinus_ms += (min(rr_ms, cycle_ms) - self.sinus_ms) // 6
        elif label == "N":
            # A lone pause in steady sinus rhythm is a dropped beat, not a change of pace.
            pause = 10 * rr_ms > 17 * self.sinus_ms and sinus_p and before == "N"
            if not (pause and 8 * abs(self._last_ms - self.sinus_ms) < self.sinus_ms):
                self.sinus_ms += (rr_ms - self.sinus_ms) // (4 if before == "N" else 6)
        elif label == "S" and self._run_ms and sinus_p:
            self.sinus_ms += (rr_ms - self.sinus_ms) // 4  # the sinus node itself has sped up
        self._last_ms = rr_ms
        self._run_ms = self._run_ms + rr_ms if label == "S" else 0
        if self._run_ms > _LONGEST_RUN_MS:
            self.sinus_ms = rr_ms
