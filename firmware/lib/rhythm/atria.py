"""P waves and their conduction: block, dissociation and flutter.

Each interval is examined when the beat that ends it arrives. Places are in ms from that beat.
"""

from micropython import const

from ..dsp.condition import Conditioner
from ..dsp.recent import COUNT, count_between, median_of_largest, push, recent, sum_of_latest
from ..events import Beat
from ..qrs.candidate import Candidate
from ..samples import to_ms
from .atrial_waves import AtrialWaves

_RECENT = const(8)
_LONGEST_MS = const(9999)  # of anything measured here
_SMALLEST_P_UV = const(35)
_T_PEAK_MS = const(360)  # after the QRS, a wave this early is most likely the T wave
_T_PEAK_OVER_MS = const(450)
_LONGEST_PR_MS = const(520)  # from peak to peak
_SHORTEST_PP_MS = const(430)


class Atria:
    """What the atria do. A measurement that is not known is 0."""

    def __init__(self, conditioner: Conditioner) -> None:
        self._rate_hz = conditioner.rate_hz
        self._waves = AtrialWaves(conditioner)
        self._sample = 0
        self._prs_ms, self._drops, self._cycles_ms = (recent(_RECENT) for _ in range(3))
        self._forget()

    def _forget(self) -> None:
        self.p_share = 0  # percent of the last 8 normal beats led by a P wave
        self.pr_ms = 0  # their median PR
        self.pp_ms = 0
        self.blocked = 0  # on-time P waves with no QRS, in the last 8 intervals
        self.pr_growth_ms = 0  # PR before the latest blocked P less PR after it
        self.dissociated = False  # regular P waves, faster than the QRS and unrelated to them
        self.flutter_ms = 0  # cycle of plain flutter waves, which must not pass for P waves
        self._prs_ms[COUNT] = self._drops[COUNT] = self._cycles_ms[COUNT] = 0
        self._sightings: list[tuple[int, int]] = []  # ms since the P before, and to the next QRS
        self._label = "Q"
        self._rr_ms = self._pace_ms = self._seen_ms = self._suspect_ms = self._suspicion = 0
        self._cycles_seen = 0
        self._steady = False
        self.sawtooth = False  # whether even waves filled the latest interval

    def add(self, beat: Beat, candidate: Candidate, lead: int, now: int) -> None:
        """Take in a classified, measured beat."""
        rr_ms = to_ms(candidate.centre - self._sample, self._rate_hz)
        self._sample = candidate.centre
        if not beat.rr_ms:
            self._forget()
        if beat.label == "N":
            beats = push(self._prs_ms, beat.pr_ms or 0)
            seen = count_between(self._prs_ms, 1, _LONGEST_MS)
            self.p_share = 100 * seen // (beats if beats > 4 else 4)
            self.pr_ms = median_of_largest(self._prs_ms, seen) if seen > 2 else 0
        conducted = beat.label in "NS" and self._label in "NS"
        drops = cycle_ms = 0
        kept_ms = 5800 - to_ms(now - candidate.centre, self._rate_hz)
        if beat.rr_ms and 0 < rr_ms < kept_ms - _LONGEST_PR_MS:
            self._waves.aim(lead, candidate.centre)
            edge_ms = max(104, 58 + (beat.qrs_ms or 0) // 2)  # the nearest that a P wave peaks
            if conducted:
                cycle_ms = self._waves.flutter_cycle(rr_ms)
                # The pause after a premature beat is no block.
                room = rr_ms >= 2 * _SHORTEST_PP_MS and self._label == "N"
                if room and not (cycle_ms or self.flutter_ms or self.dissociated):
                    drops = self._count_drops(rr_ms, edge_ms)
            self._seen_ms -= rr_ms
            if (
                rr_ms >= 1000
                and 10 * abs(rr_ms - self._rr_ms) <= rr_ms
                and self._seen_ms >= -kept_ms
            ):
                self._follow_p_waves(rr_ms, edge_ms)
            else:
                self._sightings.clear()
                self._seen_ms, self.dissociated = 0, False
        if self._suspicion:
            self._suspicion -= 1
        pace_ms = rr_ms // (drops + 1) if conducted else 0
        self._steady = 8 * abs(pace_ms - self._pace_ms) < pace_ms
        self._pace_ms = pace_ms
        if self.dissociated:
            self._drops[COUNT] = 0
        elif not self.blocked + drops and beat.label == self._label == "N":
            self.pp_ms = self._pace_ms if self.p_share >= 60 else 0
        if drops or self.blocked:
            self.blocked = sum_of_latest(self._drops, push(self._drops, drops))
        self.sawtooth = cycle_ms > 0
        if cycle_ms or self._cycles_seen:
            self._add_cycle(cycle_ms)
        self._label, self._rr_ms = beat.label, rr_ms

    def _add_cycle(self, cycle_ms: int) -> None:
        """Flutter needs six of the last eight intervals with cycles alike, and three to go on."""
        cycles_ms, alike = self._cycles_ms, 0
        push(cycles_ms, cycle_ms)
        self._cycles_seen = seen = count_between(cycles_ms, 1, _LONGEST_MS)
        if seen:
            cycle_ms = median_of_largest(cycles_ms, seen)
            slack_ms = (cycle_ms - 1) // 12
            alike = count_between(cycles_ms, cycle_ms - slack_ms, cycle_ms + slack_ms)
        self.flutter_ms = cycle_ms if alike >= (3 if self.flutter_ms else 6) else 0

    def _count_drops(self, rr_ms: int, edge_ms: int) -> int:
        """Count copies of the conducted P wave that divide the time since the last one evenly."""
        waves, pace_ms = self._waves, self._pace_ms
        from_ms = max(_T_PEAK_OVER_MS - rr_ms, -_LONGEST_PR_MS)
        if waves.tallest(from_ms, -edge_ms) < _SMALLEST_P_UV:
            return 0
        p_ms = waves.at_ms
        # A pause vouches for a P wave that the T wave distorts. In a steady rhythm only a close
        # copy tells it from a T or U wave.
        sudden = 0 < 4 * pace_ms < 3 * rr_ms
        limit = 40 if sudden else 20
        for cycles in range(2, min(3, rr_ms // _SHORTEST_PP_MS) + 1):
            even_ms = rr_ms // cycles
            low_ms, high_ms = even_ms - 48, min(even_ms + 24, rr_ms + p_ms - _T_PEAK_MS)
            if sudden:
                low_ms = max(low_ms, pace_ms * 3 // 4)
                high_ms = min(even_ms + 160, pace_ms * 11 // 10)
            worst = waves.unlike(p_ms, p_ms - high_ms, p_ms - low_ms)
            pp_ms = p_ms - waves.at_ms
            for cycle in range(2, cycles + 1):
                if worst <= limit:
                    due_ms = p_ms - cycle * pp_ms
                    last_ms = due_ms + pp_ms // 10
                    if cycle == cycles:
                        last_ms = min(last_ms, -rr_ms - 80)
                    worst = max(worst, waves.unlike(p_ms, due_ms - pp_ms // 10, last_ms))
            growth_ms = p_ms - rr_ms - waves.at_ms
            if worst > limit or growth_ms < -20 or (growth_ms > 20 and not sudden):
                continue
            # The quiet before the conducted P wave tells it from noise and fibrillation.
            unrest = waves.change(p_ms - 180, p_ms - 84, 24)
            if 6 * unrest > waves.change(p_ms - 24, p_ms + 48, 24):
                continue
            # One drop is believed only if it is plain and breaks a steady rhythm.
            plain = sudden and self._steady and worst <= 20 and 10 * abs(pp_ms - pace_ms) < pp_ms
            again = 10 * abs(pp_ms - self._suspect_ms) < pp_ms
            self._suspicion = min(24, (self._suspicion if again else 0) + (12 if sudden else 4))
            self._suspect_ms = pp_ms
            if plain or self._suspicion > 12:
                self.pp_ms, self.pr_growth_ms = pp_ms, growth_ms
                return cycles - 1
        return 0

    def _follow_p_waves(self, rr_ms: int, edge_ms: int) -> None:
        """Under a slow and even rhythm, see whether the P waves keep a time of their own."""
        waves, sightings = self._waves, self._sightings
        from_ms = _T_PEAK_OVER_MS - rr_ms
        least_uv = max(_SMALLEST_P_UV, waves.tallest(from_ms, -edge_ms) * 2 // 3)
        while from_ms < -edge_ms:
            end_ms = min(from_ms + _SHORTEST_PP_MS, -edge_ms)
            if waves.tallest(from_ms, end_ms + 30 * (end_ms < -edge_ms)) >= least_uv:
                at_ms = waves.at_ms
                if waves.unlike(self._seen_ms, at_ms - 16, at_ms + 16) < 50 and sightings:
                    at_ms = waves.at_ms
                    sightings[:] = sightings[-6:] + [(at_ms - self._seen_ms, -at_ms)]
                    self._seen_ms = at_ms
                elif len(sightings) < 3:
                    sightings[:] = [(0, -at_ms)]
                    self._seen_ms = at_ms
                end_ms = max(end_ms, at_ms + 200)
            from_ms = end_ms
        self.dissociated = False
        gaps_ms = [gap_ms for gap_ms, _ in sightings if gap_ms > 350]
        distances_ms = sorted(distance_ms for _, distance_ms in sightings)
        places = 1 + sum(
            distances_ms[i] - distances_ms[i - 1] > 40 for i in range(1, len(distances_ms))
        )
        # Conducted or blocked, P waves tied to the QRS stand at one or two distances from it.
        if len(gaps_ms) < 5 or places < 4:
            return
        for pp_ms in (min(gaps_ms), min(gaps_ms) // 2):
            # Some are hidden in a QRS or T wave, so a gap may span several cycles.
            pp_ms = sum(gaps_ms) // sum((gap_ms + pp_ms // 2) // pp_ms for gap_ms in gaps_ms)
            error_ms = max(min(gap_ms % pp_ms, -gap_ms % pp_ms) for gap_ms in gaps_ms)
            if 8 * error_ms < pp_ms and 350 < pp_ms < rr_ms * 9 // 10:
                self.dissociated, self.pp_ms = True, pp_ms
                return
