"""The measurements that the rules read: Kulkarni's six steps, and the pattern of ectopic beats."""

from micropython import const

from ..dsp.fixed import remember
from ..dsp.recent import COUNT, MEDIAN, SPREAD, push, recent, sum_of_latest
from ..events import Beat
from ..samples import to_samples
from ..waveform.waveform import Waveform
from .af import AtrialRhythm
from .atria import Atria
from .atrial_features import CYCLE_MS
from .contact import Contact
from .rate import HeartRate

_KEPT_BEATS = const(20)
_RECENT = const(8)
_SLOW_INTERVALS = const(4)
_MARGIN_MS = const(100)  # an episode takes in the whole of its first and last QRS


class Facts:
    """The state of the rhythm after the latest beat. A fact that is not known is 0."""

    def __init__(
        self,
        rate_hz: int,
        contact: Contact,
        atria: Atria,
        atrial: AtrialRhythm,
        waveform: Waveform,
    ) -> None:
        self._minute = 60 * rate_hz
        self.contact = contact
        self.atria = atria  # steps 3 to 5: P waves, PP and PR
        self.atrial = atrial
        self.af, self.flutter = atrial.fibrillation, atrial.flutter
        self.waveform = waveform
        self.rate = HeartRate()
        self._ventricular: list[int] = []  # the last minute's V beats
        self._sinus_ms, self._clean, self._paced = (recent(_RECENT) for _ in range(3))
        self._widths_ms, self._levels_uv = recent(2 * _RECENT), recent(2 * _RECENT)
        self.margin = to_samples(_MARGIN_MS, rate_hz)
        self.silent_ms = 0  # since the last beat, less any time without signal
        self.overloaded = False  # whether the baseline has leapt since then
        self.forget()

    def forget(self) -> None:
        """Drop the rhythm, because the beats or the signal have stopped."""
        self.rate.forget()
        self.samples: list[int] = []  # of the latest beats
        for values in self._sinus_ms, self._clean, self._paced, self._widths_ms, self._levels_uv:
            values[COUNT] = 0
        # Step 1: the interval, and the rate over the last 12 and the last 4 intervals.
        self.rr_ms = self.bpm = self.slow_bpm = 0
        # Step 2: the longest less the shortest of the last eight intervals between normal beats.
        self.spread_ms = 0
        # Step 6, and the ST level: medians over the last normal beats.
        self.qrs_ms = self.st_uv = 0
        # The classes of the latest beats, oldest first. Not text, which is slow to make on a board.
        self.labels = b""
        self.label = ""  # the latest of them
        self.run = self.run_bpm = 0  # beats in a row of the latest class, if S or V
        self.ended_run = 0  # the length of the V run that the latest beat ended
        self.v_per_minute = 0
        self.paced_beats = 0  # of the last eight
        self.qt_ms = 0  # of the last normal beat whose T wave was seen
        self.clean = True  # whether the latest beat stood clear of noise
        self.readable = True  # and whether most of the last eight did

    def add(self, beat: Beat, clean: bool) -> None:
        """Take in a classified beat. It is `clean` if it could hardly be an artifact."""
        label, before = beat.label, self.label
        if before == "V" and self.run > 1 and label in "FQ" and not beat.paced:
            label = "V"  # one fused or blurred beat does not end a run
        remember(self.samples, beat.sample, _KEPT_BEATS)
        self.label, self.labels = label, self.labels[1 - _KEPT_BEATS :] + label.encode()
        self.clean, beats = clean, push(self._clean, clean)
        self.readable = 2 * sum_of_latest(self._clean, beats) > beats
        self.paced_beats = sum_of_latest(self._paced, push(self._paced, beat.paced))
        self.rr_ms = rr_ms = beat.rr_ms or 0
        rate = self.rate
        if rr_ms:
            rate.add(rr_ms)
            self.bpm, self.slow_bpm = rate.bpm or 0, rate.over(_SLOW_INTERVALS)
            if before == label == "N":
                push(self._sinus_ms, rr_ms)
                self.spread_ms = self._sinus_ms[SPREAD]
        self.ended_run = self.run if before == "V" and label != "V" else 0
        self.run = run = (self.run + 1 if label == before else 1) if label in "SV" else 0
        self.run_bpm = rate.over(min(run - 1, _RECENT)) if run > 1 else 0
        ventricular = self._ventricular
        if label == "V":
            remember(ventricular, beat.sample, 61)
        elif label == "N":
            self.qt_ms = beat.qt_ms or self.qt_ms
            if beat.qrs_ms and push(self._widths_ms, beat.qrs_ms) >= 5:
                self.qrs_ms = self._widths_ms[MEDIAN]
            if push(self._levels_uv, beat.st_uv or 0) >= _RECENT:  # an absent level supports none
                self.st_uv = self._levels_uv[MEDIAN]
        while ventricular and beat.sample - ventricular[0] > self._minute:
            ventricular.pop(0)
        self.v_per_minute = len(ventricular)

    def back(self, beats: int) -> int:
        """Return the sample of an earlier beat, or of the earliest that is remembered."""
        return self.samples[max(0, len(self.samples) - 1 - beats)]

    def named(self, name: str) -> int | str:
        """Return a fact, or a measurement of the atria or the waveform, by its name."""
        if name == "labels":
            return self.labels.decode()
        if name == "flutter_ms":
            return self.atria.flutter_ms or self.atrial.features[CYCLE_MS]
        for owner in self, self.atria, self.atrial:
            if hasattr(owner, name):
                return getattr(owner, name)
        return getattr(self.waveform, name)
