"""The whole analysis: samples in; beats, episodes and alarms out."""

from array import array

from .events import Alarm, Beat, Episode
from .rhythm.alarms import Findings
from .rhythm.watch import RhythmWatch
from .samples import MISSING
from .settings import Settings
from .signal.condition import MOST_FRAMES, Conditioner
from .signal.detector import Detector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Monitor:
    """Analyses a stream of frames, calling `on_event` with what it finds.

    Decisions are taken only at samples that the signal itself picks, so the events do not depend
    on how the stream is cut into blocks. Nothing is allocated between those samples.
    """

    def __init__(
        self, settings: Settings, on_event: "Callable[[Beat | Episode | Alarm], None]"
    ) -> None:
        self.settings = settings
        self.now = 0  # frames analysed
        self.history = Conditioner(settings.rate_hz, settings.leads, settings.mains_hz)
        self._on_event = on_event
        self._detector = Detector(self.history, self._detected)
        self._findings = Findings(on_event)
        self._watch = RhythmWatch(settings, self._findings)
        self._absent = 0

    def feed(self, block: "array[int]", frames: int) -> None:
        """Analyse the first `frames` frames of `block`; see samples.py for its layout."""
        if frames * self.history.leads > len(block):
            raise ValueError("the block holds fewer frames than that")
        history, detector = self.history, self._detector
        scanner = detector.scanner
        done = 0
        while done < frames:
            count = frames - done if frames - done < MOST_FRAMES else MOST_FRAMES
            history.run(block, done, count)
            done += count
            while self.now < history.count:
                end = history.count if history.count < detector.wake else detector.wake
                self.now += scanner.run(self.now, end - self.now)
                if scanner.absent != self._absent:
                    self._leads_changed(scanner.absent)
                if scanner.found or self.now >= detector.wake:
                    detector.step(self.now)
                    self._watch.tick(self.now, detector.latest)

    def finish(self) -> None:
        """End the stream: report the beats still undecided, and close what is open."""
        # A beat in the last moments has yet to pass the filters, so they run on over a gap.
        history, detector = self.history, self._detector
        frames = 2 * detector.scanner.delay
        history.run(array("i", [MISSING] * (frames * history.leads)), 0, frames)
        at = self.now
        while at < history.count:
            at += detector.scanner.run(at, history.count - at)
            if detector.scanner.found:
                detector.step(at)
        detector.finish(at)
        self._findings.end_all(self.now)

    def mean_bpm(self) -> int | None:
        """Return the averaged heart rate, or None when it cannot be measured."""
        return self._watch.rate.bpm

    def _leads_changed(self, absent: int) -> None:
        self._absent = absent
        missing, off = absent & 7, absent >> 3
        blind = missing | off == (1 << self.history.leads) - 1
        self._watch.leads_changed(missing != 0, off != 0, blind, self.now - 1)

    def _detected(self, sample: int) -> None:
        self._on_event(self._watch.beat(min(sample, self.now - 1), self.now))
