"""A pacemaker, and the heart that it works on. Each has its own clock, so they can compete.

`paced` is VVI and `paced_atrial` AAI, in a heart that conducts. `paced_dual` is DDD, in a heart
with complete block. With `pacing=fixed` nothing is sensed, which makes them VOO, AOO and DOO.
"""

from micropython import const

from .narrow import narrow
from .strokes import Dice, Stroke, bump, with_p
from .timing import durations_us
from .wide import wide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal

    Events = list[tuple[int, Stroke]]  # each stroke with the time of its anchor

# Both are usual values. The ventricles are refractory until their T wave ends.
_AV_DELAY_US = const(160_000)
_ATRIAL_REFRACTORY_US = const(250_000)
_LONG_AGO_US = const(-10_000_000)


def paced(signal: "Signal") -> "Iterator[Stroke]":
    """Return the spikes and the beats in the order in which they begin."""
    return _PacedHeart(signal).strokes()


class _PacedHeart:
    """Times are in µs from the last stroke's anchor. A spike's time is its end."""

    def __init__(self, signal: "Signal") -> None:
        self._signal = signal
        self._dice = Dice(signal.seed, stream=6)
        self._interval_us = 60_000_000 // signal.bpm
        self._pp_us = 60_000_000 // signal.intrinsic_bpm if signal.intrinsic_bpm else 0
        self._rr_us = 60_000_000 // max(signal.bpm, signal.intrinsic_bpm)  # sets the durations
        self._p_us, self._pq_us = durations_us(signal.timing, self._rr_us)[:2]
        # Both clocks start as if they had brought about the last beat.
        qrs_us = wide(signal, self._rr_us, "paced", "/").limits[3]
        lead_us = {"paced": 0, "paced_atrial": self._pq_us, "paced_dual": _AV_DELAY_US}
        self._spike_at = qrs_us - lead_us[signal.rhythm] + self._interval_us
        self._sinus_at = qrs_us - self._pq_us + self._pp_us
        self._atria_ready_at = self._ventricles_ready_at = _LONG_AGO_US
        self._will_capture = not self._happens(signal.capture_loss_percent)

    def strokes(self) -> "Iterator[Stroke]":
        """Yield the strokes, each timed from the one before."""
        while True:
            last_us = 0
            for at_us, stroke in self._next_events():
                stroke.rr_us, last_us = at_us - last_us, at_us
                yield stroke
            self._count_from(last_us)

    def _count_from(self, at_us: int) -> None:
        """Move the zero of time, so that the numbers stay small."""
        self._spike_at -= at_us
        self._sinus_at = self._sinus_at - at_us if self._pp_us else 0
        self._atria_ready_at = max(self._atria_ready_at - at_us, _LONG_AGO_US)
        self._ventricles_ready_at = max(self._ventricles_ready_at - at_us, _LONG_AGO_US)

    def _next_events(self) -> "Events":
        """Let the sinus node or the pacemaker fire, whichever is due first."""
        rhythm, at_us = self._signal.rhythm, self._spike_at
        if self._pp_us and self._sinus_at < at_us - self._signal.spike_width_us:
            return self._sinus_beat(self._sinus_at)
        self._spike_at += self._interval_us
        if rhythm == "paced":
            return [self._pace_ventricles(at_us)]
        excitable = at_us >= self._atria_ready_at
        if rhythm == "paced_dual" and not excitable:
            return [
                self._idle_spike(at_us, "atrial_spike"),
                self._pace_ventricles(at_us + _AV_DELAY_US),
            ]
        if rhythm == "paced_atrial" and not (self._captures() and excitable):
            return [self._idle_spike(at_us, "atrial_spike")]
        self._excite_atria(at_us)
        if rhythm == "paced_dual":
            events = self._track(at_us, "paced_atrium")
        else:
            events = [self._conduct(at_us, "paced_atrium")]
        self._add_spike(events[0], at_us, "atrial_spike")
        return events

    def _sinus_beat(self, at_us: int) -> "Events":
        signal = self._signal
        self._excite_atria(at_us)
        sensed = signal.pacing == "demand" and not self._happens(signal.sense_loss_percent)
        if signal.rhythm != "paced" and sensed:
            self._spike_at = at_us + self._interval_us
        if signal.rhythm == "paced_dual":
            return (
                self._track(at_us, "sinoatrial_node")
                if sensed
                else [self._p(at_us, "sinoatrial_node")]
            )
        if signal.rhythm == "paced_atrial":
            return [self._conduct(at_us, "sinoatrial_node")]
        qrs_at = at_us + self._pq_us
        if self._will_capture and self._ventricles_ready_at <= self._spike_at < qrs_at:
            return [self._p(at_us, "sinoatrial_node")]  # the pacemaker gets to the ventricles first
        event = self._conduct(at_us, "sinoatrial_node")
        if sensed and event[1].symbol and qrs_at <= self._spike_at:
            self._spike_at = qrs_at + self._interval_us
        return [event]

    def _excite_atria(self, at_us: int) -> None:
        self._atria_ready_at = at_us + _ATRIAL_REFRACTORY_US
        self._sinus_at = at_us + self._pp_us  # any atrial beat resets the sinus node

    def _conduct(self, p_at: int, origin: str) -> tuple[int, Stroke]:
        """Return a P wave, with its narrow beat unless the ventricles are refractory."""
        qrs_at = p_at + self._pq_us
        if qrs_at < self._ventricles_ready_at:
            return self._p(p_at, origin)
        beat = narrow(self._signal, self._rr_us, 0)
        with_p(beat, self._pq_us, self._p_us, self._signal.p_uv, origin)
        return self._excite_ventricles(qrs_at, beat)

    def _track(self, p_at: int, origin: str) -> "Events":
        """Return a P wave, and the ventricular spike that a dual-chamber pacemaker puts after it."""
        event = self._pace_ventricles(p_at + _AV_DELAY_US)
        if event[1].idle_spike:
            return [self._p(p_at, origin), event]
        with_p(event[1], _AV_DELAY_US, self._p_us, self._signal.p_uv, origin)
        return [event]

    def _pace_ventricles(self, at_us: int) -> tuple[int, Stroke]:
        if not (self._captures() and at_us >= self._ventricles_ready_at):
            return self._idle_spike(at_us, "ventricular_spike")
        event = self._excite_ventricles(at_us, wide(self._signal, self._rr_us, "paced", "/"))
        self._add_spike(event, at_us, "ventricular_spike")
        return event

    def _excite_ventricles(self, qrs_at: int, beat: Stroke) -> tuple[int, Stroke]:
        anchor_at = qrs_at - beat.limits[3]
        self._ventricles_ready_at = anchor_at + beat.curves[0][-1][0]
        return anchor_at, beat

    def _p(self, at_us: int, origin: str) -> tuple[int, Stroke]:
        return at_us, Stroke(0, [bump(0, self._p_us, self._signal.p_uv)], (origin,))

    def _idle_spike(self, at_us: int, origin: str) -> tuple[int, Stroke]:
        event = at_us, Stroke(0, [], ())
        event[1].idle_spike = True
        self._add_spike(event, at_us, origin)
        return event

    def _add_spike(self, event: tuple[int, Stroke], at_us: int, origin: str) -> None:
        signal, (anchor_at, stroke) = self._signal, event
        width_us = signal.spike_width_us
        spike = bump(at_us - anchor_at - width_us, width_us, signal.spike_uv or signal.qrs_uv)
        stroke.add(spike, origin)

    def _captures(self) -> bool:
        """Tell whether this spike is strong enough. The next one's lot is drawn ahead."""
        captures = self._will_capture
        self._will_capture = not self._happens(self._signal.capture_loss_percent)
        return captures

    def _happens(self, percent: int) -> bool:
        return percent > 0 and self._dice.between(1, 100) <= percent
