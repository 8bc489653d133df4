"""Finds the P wave among the flanks that lead up to a QRS complex."""

from array import array

import micropython
from micropython import const

from ..events import Beat
from ..samples import to_ms
from .flanks import FlankFinder

_LONGEST_MS = const(190)
_SMOOTH_MS = const(32)
_LEAST_UV = const(15)  # for one that keeps its place from beat to beat
_CLEAR_UV = const(80)  # for one seen on its own
_SAME_PLACE_MS = const(16)
_NOWHERE = const(9999)

# Slots of the state: the places of the last four likeliest waves, negative if inverted; then
_PLACES = const(4)
_LEAD_IN = const(4)  # the latest one's two flanks,
_LEAD_OUT = const(5)
_UV = const(6)  # the height of the lesser, negative if inverted,
_VOTES = const(7)  # how many of the four stood in its place,
_RIVAL_UV = const(8)  # and the height of the tallest flank outside it.


@micropython.viper
def _likeliest(k: ptr32, on: ptr32, end: ptr32, uv: ptr32, count: int, peak: int, rate_hz: int):
    """Flanks between the two may be a notch. Near the QRS and in the usual place is likelier."""
    best = place = 0
    k[_LEAD_IN] = k[_LEAD_OUT] = k[_UV] = k[_VOTES] = k[_RIVAL_UV] = 0
    for i in range(count):
        sign = 1 if uv[i] > 0 else -1
        for j in range(i + 1, count):
            if (end[j] - on[i]) * 1000 > _LONGEST_MS * rate_hz:
                break
            height = 0 - sign * uv[j]
            if height < 0:
                continue
            if height > sign * uv[i]:
                height = sign * uv[i]
            away_ms = (2 * peak - end[i] - on[j]) * 500 // rate_hz
            votes = 0
            for earlier in range(_PLACES):
                off_ms = sign * away_ms - k[earlier]
                if off_ms >= -_SAME_PLACE_MS and off_ms <= _SAME_PLACE_MS:
                    votes += 1
            score = height * (800 + 300 * votes) // (500 + away_ms)
            if score > best:
                best = score
                place = sign * away_ms
                k[_LEAD_IN] = i
                k[_LEAD_OUT] = j
                k[_UV] = sign * height
                k[_VOTES] = votes
    for earlier in range(_PLACES - 1):
        k[earlier] = k[earlier + 1]
    k[_PLACES - 1] = place
    for i in range(count):
        height = uv[i] if uv[i] > 0 else 0 - uv[i]
        if i == 0 or i == count - 1:
            height >>= 1  # it may be the tail of the T wave, or the start of the QRS
        if (i < k[_LEAD_IN] or i > k[_LEAD_OUT]) and height > k[_RIVAL_UV]:
            k[_RIVAL_UV] = height


class PWaves:
    """Remembers where the P waves stood and how tall they were, to tell them from other humps."""

    def __init__(self, finder: FlankFinder, rate_hz: int) -> None:
        self._finder = finder
        self._rate_hz = rate_hz
        self._k = array("i", [_NOWHERE] * (_RIVAL_UV + 1))
        self._usual_uv = 0
        self._trust = 0  # beats for which a P wave of that height is believed in any place

    def measure(self, beat: Beat, first: int, qrs_on: int) -> None:
        """Fill in the beat's P wave and PR interval, if there is one from sample `first` on."""
        rate_hz, finder, k = self._rate_hz, self._finder, self._k
        half = _SMOOTH_MS * rate_hz // 1000
        count = finder.find(first, qrs_on - rate_hz // 125 - first, half, 10, 40)
        ons, ends, heights = finder.on, finder.end, finder.height
        _likeliest(k, ons, ends, heights, count, beat.sample - first, rate_hz)
        if not self._believed(k[_UV], k[_VOTES], k[_RIVAL_UV]):
            return
        lead_in, lead_out = k[_LEAD_IN], k[_LEAD_OUT]
        on, end = ons[lead_in], ends[lead_out]
        # A biphasic wave has a third flank.
        least = max(abs(heights[lead_in]), abs(heights[lead_out])) * 3 // 5
        if lead_in and abs(heights[lead_in - 1]) > least and end - ons[lead_in - 1] < rate_hz // 7:
            on = ons[lead_in - 1]
        lead_out += 1
        if (
            lead_out < count
            and abs(heights[lead_out]) > least
            and ends[lead_out] - on < rate_hz // 7
        ):
            end = ends[lead_out]
        waves = beat.waves
        waves.p_peak = peak = first + finder.turn[lead_in + 1]
        waves.p_on = on = first + on
        waves.p_end = end = first + end - half // 4  # smoothing has spread it
        waves.p_uv = finder.level(peak) - finder.level(on)
        beat.p_ms, beat.pr_ms = to_ms(end - on, rate_hz), to_ms(qrs_on - on, rate_hz)

    def _believed(self, height_uv: int, votes: int, rival_uv: int) -> bool:
        """Fibrillation and noise make humps too, but neither in one place nor alone."""
        size_uv, trust = abs(height_uv), self._trust
        if votes > 2:
            self._trust = trust + (trust < 4)
        else:
            self._trust = trust - (trust > 0)
        if size_uv >= _LEAST_UV and (votes > 2 or (votes == 2 and 4 * rival_uv < 3 * size_uv)):
            self._usual_uv = height_uv
            return True
        usual = trust > 0 and 2 * abs(height_uv - self._usual_uv) < abs(self._usual_uv)
        return usual or (size_uv >= _CLEAR_UV and 3 * rival_uv < size_uv)
