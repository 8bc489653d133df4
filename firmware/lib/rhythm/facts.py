"""The measurements that the rules read: Kulkarni's six steps, and the pattern of ectopic beats."""

from micropython import const

from ..events import Beat
from ..signal.fixed import median, remember
from .af import AtrialFibrillation
from .atria import Atria
from .rate import HeartRate
from .waveform import Waveform

KEPT_BEATS = const(20)
_RECENT = const(8)
_SLOW_INTERVALS = const(4)


class Facts:
    """The state of the rhythm after the latest beat. A fact that is not known is 0."""

    def __init__(
        self, rate_hz: int, atria: Atria, af: AtrialFibrillation, waveform: Waveform
    ) -> None:
        self._minute = 60 * rate_hz
        self.atria = atria  # steps 3 to 5: P waves, PP and PR
        self.af = af
        self.waveform = waveform
        self.rate = HeartRate()
        self._ventricular: list[int] = []  # the last minute's V beats
        self.silent_ms = 0  # since the last beat
        self.overloaded = False  # whether the baseline has leapt since then
        self.forget()

    def forget(self) -> None:
        """Drop the rhythm, because the beats or the signal have stopped."""
        self.rate.forget()
        self.samples: list[int] = []  # of the latest beats
        self._intervals_ms: list[int] = []
        self._sinus_ms: list[int] = []
        self._widths_ms: list[int] = []
        self._levels_uv: list[int] = []
        self._clean = ""
        # Step 1: the interval, and the rate over the last 12 and the last 4 intervals.
        self.rr_ms = self.bpm = self.slow_bpm = 0
        # Step 2: the longest less the shortest of the last eight intervals between normal beats.
        self.spread_ms = 0
        # Step 6, and the ST level: medians over the last normal beats.
        self.qrs_ms = self.st_uv = 0
        self.labels = ""  # the classes of the latest beats, oldest first
        self.run = self.run_bpm = 0  # beats in a row of the latest class, if S or V
        self.ended_run = 0  # the length of the V run that the latest beat ended
        self.v_per_minute = 0
        self.qt_ms = 0  # of the last normal beat whose T wave was seen
        self.readable = True  # whether the latest beats stood clear of noise

    def add(self, beat: Beat, clean: bool) -> None:
        """Take in a classified beat. It is `clean` if it could hardly be an artifact."""
        label, before = beat.label, self.labels[-1:]
        if label in "FQ" and before == "V" and self.run > 1:
            label = "V"  # one fused or blurred beat does not end a run
        remember(self.samples, beat.sample, KEPT_BEATS)
        self.labels = (self.labels + label)[-KEPT_BEATS:]
        self._clean = (self._clean + ("y" if clean else "n"))[-_RECENT:]
        self.readable = self._clean.count("n") * 2 < len(self._clean)
        self.rr_ms = beat.rr_ms or 0
        if beat.rr_ms:
            self._add_interval(beat.rr_ms, before + label == "NN")
        self.ended_run = self.run if before == "V" and label != "V" else 0
        self.run = (self.run + 1 if label == before else 1) if label in "SV" else 0
        self.run_bpm = self._bpm(min(self.run - 1, _RECENT)) if self.run > 1 else 0
        if label == "V":
            remember(self._ventricular, beat.sample, 61)
        elif label == "N":
            self._add_normal(beat)
        while self._ventricular and beat.sample - self._ventricular[0] > self._minute:
            self._ventricular.pop(0)
        self.v_per_minute = len(self._ventricular)

    def _add_interval(self, rr_ms: int, sinus: bool) -> None:
        self.rate.add(rr_ms)
        self.bpm = self.rate.bpm or 0
        remember(self._intervals_ms, rr_ms, _RECENT)
        self.slow_bpm = self._bpm(_SLOW_INTERVALS)
        if sinus:
            remember(self._sinus_ms, rr_ms, _RECENT)
            self.spread_ms = max(self._sinus_ms) - min(self._sinus_ms)

    def _add_normal(self, beat: Beat) -> None:
        self.qt_ms = beat.qt_ms or self.qt_ms
        if beat.qrs_ms:
            remember(self._widths_ms, beat.qrs_ms, 2 * _RECENT)
            self.qrs_ms = median(self._widths_ms) if len(self._widths_ms) >= 5 else 0
        if beat.st_uv is not None:
            remember(self._levels_uv, beat.st_uv, 2 * _RECENT)
            self.st_uv = median(self._levels_uv) if len(self._levels_uv) >= _RECENT else 0

    def _bpm(self, count: int) -> int:
        if len(self._intervals_ms) < count:
            return 0
        total_ms = sum(self._intervals_ms[-count:])
        return (60_000 * count + total_ms // 2) // total_ms
