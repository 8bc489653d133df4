"""Keeps the beats of a sustained ventricular rhythm ventricular, for as long as it lasts.

The classes rest on the dominant beat, which is the commonest. A rhythm that lasts would make its
own shape the commonest, so while one is held nothing is learnt, and its beats are V until there is
evidence of another rhythm. It is also recognised without a normal beat to compare with: clinicians
treat a regular tachycardia of wide complexes without P waves before them as ventricular.
"""

from micropython import const

from ..dsp.fixed import remember
from ..dsp.recent import COUNT, MEDIAN, count_between, push, recent
from ..events import Beat
from ..samples import to_ms
from ..settings import Settings
from .description import Describer, Description
from .features import BEND_RATIO, BULK_MS, RR_MS, WIDTH_MS

ONSET_BEATS = const(6)  # make a ventricular rhythm a sustained one
_MOST = const(4)  # of those must be wide, and of their intervals regular
_LEAP = const(85)  # percent of the normal beats' interval
_WIDE_MS = const(120)
_BULKY_MS = const(50)  # a narrow complex keeps both WIDTH_MS and BULK_MS under this
_BLUNT = const(33)  # and its BEND_RATIO above this
_REGULAR = const(16)  # intervals are regular within one part in so many
_OFF_PACE = const(5)  # and one that departs by one part in so many is no longer the rhythm's
_OTHER_BEATS = const(3)  # in a row end it
_SHORTEST_PR_MS = const(90)  # from peak to peak
_LONGEST_PR_MS = const(400)
_SAME_PR_MS = const(30)
_KNOWN_BEATS = const(16)  # of another rhythm make the dominant beat a normal one


def _wide(beat: Beat, seen: Description) -> bool:
    """A complex whose limits cannot be found runs into its neighbours, as a very fast one does."""
    features = seen.features
    width_ms, bulk_ms = features[WIDTH_MS], features[BULK_MS]
    # Slopes that spread far beyond its area are those of flutter waves or T waves around it.
    if max(width_ms, bulk_ms) < _BULKY_MS or width_ms > 3 * bulk_ms:
        return False
    return beat.qrs_ms >= _WIDE_MS if beat.qrs_ms else features[BEND_RATIO] < _BLUNT


class SustainedRhythm:
    """Call `revise` with every measured beat."""

    def __init__(self, describer: Describer, settings: Settings) -> None:
        self._describer = describer
        self._settings = settings
        self._intervals_ms, self._wide = recent(ONSET_BEATS - 1), recent(ONSET_BEATS)
        self._beats: list[int] = []  # whose P waves have yet to be marked
        self._prs_ms = recent(ONSET_BEATS + 1)
        self._p_wave = self._run = self._others = self._doubtful_beats = 0
        self._normal_ms = 0  # the usual interval of normal beats
        self._compared = False  # whether a normal beat was known when the held rhythm began

    def add_p_waves(self, waves: list[tuple[int, int, int]], until: int) -> None:
        """Take in the P waves that `PWaveMarker` has found before the sample `until`."""
        beats, waves = self._beats, waves[:]
        while beats and beats[0] <= until:
            while waves and self._pr_ms(waves[0][0], beats[0]) >= _SHORTEST_PR_MS:
                self._note(waves.pop(0))
            pr_ms = self._pr_ms(self._p_wave, beats.pop(0))
            push(self._prs_ms, pr_ms if _SHORTEST_PR_MS <= pr_ms <= _LONGEST_PR_MS else 0)
        for wave in waves:
            self._note(wave)

    def interrupt(self) -> None:
        """Say that the electrodes may have moved, or the heart been shocked."""
        self._doubtful_beats, self._normal_ms = _KNOWN_BEATS, 0

    def revise(self, beat: Beat, seen: Description) -> bool:
        """Change the beat's class if need be, and say whether it belongs to a held rhythm."""
        describer, rr_ms = self._describer, seen.features[RR_MS]
        wide = _wide(beat, seen)
        if self._doubtful_beats:
            self._doubtful_beats -= 1
            if beat.label == "V" and not self._fast(rr_ms):
                self._learn_anew(beat)  # a slow beat of a new shape is the wearer's own
        held = describer.held and self._hold(beat, seen, wide)
        push(self._wide, wide)
        remember(self._beats, beat.sample, 2 * ONSET_BEATS)
        if rr_ms:
            push(self._intervals_ms, rr_ms)
        self._run = self._run + 1 if beat.label == "V" else 0
        if not (describer.held or beat.paced):
            held = self._begins(beat, seen)
        return held

    def _begins(self, beat: Beat, seen: Description) -> bool:
        """Say whether the beat shows a sustained rhythm. If not, it may vouch for the normal one."""
        describer, intervals_ms = self._describer, self._intervals_ms
        known, pace_ms = describer.normal_beats >= _KNOWN_BEATS, intervals_ms[MEDIAN]
        if intervals_ms[COUNT] < ONSET_BEATS - 1:
            return False
        if not (known and seen.alike and not self._run):
            slack_ms = pace_ms // _REGULAR
            regular = count_between(intervals_ms, pace_ms - slack_ms, pace_ms + slack_ms) >= _MOST
            wide, fast = count_between(self._wide, 1, 1) >= _MOST, self._fast(pace_ms)
            # Without a run of V beats, the rate must have leapt: noise widens a runner's beats too.
            leapt = not self._normal_ms or 100 * pace_ms < _LEAP * self._normal_ms
            suspect = regular and wide and fast and leapt and not self._led()
            run = regular and self._run >= ONSET_BEATS and (wide or fast)
            if run or (suspect and self._prs_ms[COUNT] >= _MOST):
                self._prs_ms[COUNT] = self._others = 0  # those P waves may be an earlier rhythm's
                describer.held, self._compared = True, known or run
                seen.cluster.ventricular, beat.label = True, "V"
                return True
            if suspect:
                return False
        if beat.label == "N":
            describer.normal_beats += not known
            if self._normal_ms:
                self._normal_ms += (pace_ms - self._normal_ms) >> 3
            elif describer.normal_beats >= _KNOWN_BEATS:
                self._normal_ms = pace_ms
        return False

    def _hold(self, beat: Beat, seen: Description, wide: bool) -> bool:
        """Say whether the beat goes on with the rhythm. If not, that may have ended."""
        pace_ms, rr_ms = self._intervals_ms[MEDIAN], seen.features[RR_MS]
        on_pace = _OFF_PACE * abs(rr_ms - pace_ms) < pace_ms or not rr_ms
        if self._compared:
            same = seen.cluster.ventricular and not seen.dominant
            held = same or beat.label == "V" or (on_pace and wide and not seen.dominant)
        else:  # the dominant beat is the rhythm's own, so the classes mean nothing
            held = (seen.cluster.ventricular or wide) and self._fast(min(rr_ms, pace_ms))
        if held and not (self._led() or beat.paced):
            self._others, beat.label = 0, "V"
            seen.cluster.ventricular |= on_pace and not seen.dominant
            return True
        self._others += 1
        if not self._compared:
            beat.label = "Q" if beat.paced else "N"
        if self._others >= _OTHER_BEATS:
            self._describer.release()
            if self._led() and held or not self._compared:
                self._learn_anew(beat)
        return False

    def _note(self, wave: tuple[int, int, int]) -> None:
        if wave[1] > 0:
            self._p_wave = wave[0]

    def _pr_ms(self, p_wave: int, beat: int) -> int:
        return to_ms(min(beat - p_wave, self._settings.rate_hz), self._settings.rate_hz)

    def _led(self) -> bool:
        """Say whether most of the latest beats had a P wave, at one distance."""
        pr_ms = self._prs_ms[MEDIAN]
        alike = count_between(self._prs_ms, pr_ms - _SAME_PR_MS, pr_ms + _SAME_PR_MS)
        return pr_ms > 0 and alike > max(2, self._prs_ms[COUNT] // 2)

    def _learn_anew(self, beat: Beat) -> None:
        self._describer.forget()
        beat.label = "Q" if beat.paced else "N"

    def _fast(self, rr_ms: int) -> bool:
        return rr_ms * self._settings.vt_bpm < 60_000
