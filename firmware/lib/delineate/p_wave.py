"""Finds the P wave among the flanks that lead up to a QRS complex."""

from array import array

import micropython
from micropython import const

from ..dsp.fixed import magnitude
from ..events import P_END, P_ON, P_PEAK, P_UV, Beat
from ..samples import to_ms, words
from .flanks import Flanks, aim_at, find_flanks, level_at

_LONGEST_MS = const(190)
_LONGEST_PR_MS = const(440)
_SMOOTH_MS = const(32)
_LEAST_UV = const(15)  # for one that keeps its place from beat to beat
_CLEAR_UV = const(80)  # for one seen on its own
_SAME_PLACE_MS = const(16)
_NOWHERE = const(9999)

# Slots of the state: the places of the last four likeliest waves, negative if inverted; then
_PLACES = const(4)
_FIRST_FLANK = const(4)  # the latest one's two flanks,
_LAST_FLANK = const(5)
_UV = const(6)  # the height of the lesser, negative if inverted,
_VOTES = const(7)  # how many of the four stood in its place,
_RIVAL_UV = const(8)  # and the height of the tallest flank outside it.
_USUAL_UV = const(9)
_TRUST = const(10)  # beats for which a P wave of that height is believed in any place
# The wave that was found.
_ON = const(11)
_PEAK = const(12)
_END = const(13)
_PEAK_UV = const(14)
_SLOTS = const(15)


@micropython.viper
def _likeliest(k: ptr32, on: ptr32, end: ptr32, uv: ptr32, count: int, rate_hz: int):
    """Flanks between the two may be a notch. Near the QRS and in the usual place is likelier."""
    best = place = 0
    k[_FIRST_FLANK] = k[_LAST_FLANK] = k[_UV] = k[_VOTES] = k[_RIVAL_UV] = 0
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
            away_ms = (0 - end[i] - on[j]) * 500 // rate_hz
            votes = 0
            for earlier in range(_PLACES):
                off_ms = sign * away_ms - k[earlier]
                if off_ms >= -_SAME_PLACE_MS and off_ms <= _SAME_PLACE_MS:
                    votes += 1
            score = height * (800 + 300 * votes) // (500 + away_ms)
            if score > best:
                best = score
                place = sign * away_ms
                k[_FIRST_FLANK] = i
                k[_LAST_FLANK] = j
                k[_UV] = sign * height
                k[_VOTES] = votes
    for earlier in range(_PLACES - 1):
        k[earlier] = k[earlier + 1]
    k[_PLACES - 1] = place
    for i in range(count):
        height = int(magnitude(uv[i]))
        if i == 0 or i == count - 1:
            height >>= 1  # it may be the tail of the T wave, or the start of the QRS
        if (i < k[_FIRST_FLANK] or i > k[_LAST_FLANK]) and height > k[_RIVAL_UV]:
            k[_RIVAL_UV] = height


@micropython.viper
def _believed(k: ptr32) -> int:
    """Fibrillation and noise make humps too, but neither in one place nor alone."""
    size_uv = int(magnitude(k[_UV]))
    votes = k[_VOTES]
    trust = k[_TRUST]
    if votes > 2 and trust < 4:
        k[_TRUST] = trust + 1
    elif votes <= 2 and trust > 0:
        k[_TRUST] = trust - 1
    if size_uv >= _LEAST_UV and (votes > 2 or (votes == 2 and 4 * k[_RIVAL_UV] < 3 * size_uv)):
        k[_USUAL_UV] = k[_UV]
        return 1
    if trust > 0 and 2 * int(magnitude(k[_UV] - k[_USUAL_UV])) < int(magnitude(k[_USUAL_UV])):
        return 1
    return 1 if size_uv >= _CLEAR_UV and 3 * k[_RIVAL_UV] < size_uv else 0


@micropython.viper
def _find_p(
    k: ptr32, state: ptr32, wave: ptr16, slopes: ptr32, on: ptr32, end: ptr32, turn: ptr32,
    uv: ptr32, lead: int, peak: int, free: int, qrs_on: int, rate_hz: int,
) -> int:  # fmt: skip
    aim_at(state, lead, peak)
    first = qrs_on - _LONGEST_PR_MS * rate_hz // 1000
    if first < free + rate_hz // 80:
        first = free + rate_hz // 80
    half = _SMOOTH_MS * rate_hz // 1000
    count = int(find_flanks(state, wave, slopes, first, qrs_on - rate_hz // 125, half, 10, 40))
    _likeliest(k, on, end, uv, count, rate_hz)
    if int(_believed(k)) == 0:
        return 0
    first_flank = k[_FIRST_FLANK]
    last_flank = k[_LAST_FLANK]
    p_on = on[first_flank]
    p_end = end[last_flank]
    # A biphasic wave has a third flank.
    taller = (
        first_flank
        if int(magnitude(uv[first_flank])) > int(magnitude(uv[last_flank]))
        else last_flank
    )
    least = int(magnitude(uv[taller])) * 3 // 5
    widest = rate_hz // 7
    if (
        first_flank > 0
        and int(magnitude(uv[first_flank - 1])) > least
        and p_end - on[first_flank - 1] < widest
    ):
        p_on = on[first_flank - 1]
    last_flank += 1
    if (
        last_flank < count
        and int(magnitude(uv[last_flank])) > least
        and end[last_flank] - p_on < widest
    ):
        p_end = end[last_flank]
    k[_ON] = p_on
    k[_PEAK] = turn[first_flank + 1]
    k[_END] = p_end - (half >> 2)  # smoothing has spread it
    k[_PEAK_UV] = int(level_at(state, wave, turn[first_flank + 1])) - int(
        level_at(state, wave, p_on)
    )
    return 1


class PWaves:
    """Remembers where the P waves stood and how tall they were, to tell them from other humps."""

    def __init__(self, flanks: Flanks, rate_hz: int) -> None:
        self._flanks = flanks
        self._rate_hz = rate_hz
        self._k = array("i", [_NOWHERE] * _PLACES) + words(_SLOTS - _PLACES)

    def measure(self, beat: Beat, lead: int, free: int, qrs_on: int) -> None:
        """Fill in the beat's P wave and PR interval, if there is one after sample `free`."""
        rate_hz, flanks, sample = self._rate_hz, self._flanks, beat.sample
        if _find_p(
            self._k, flanks.state, flanks.wave, flanks.slopes, flanks.on, flanks.end, flanks.turn,
            flanks.uv, lead, sample & flanks.mask, max(free - sample, -rate_hz), qrs_on - sample,
            rate_hz,
        ):  # fmt: skip
            k, waves = self._k, beat.waves
            on, peak, end, waves[P_UV] = k[_ON], k[_PEAK], k[_END], k[_PEAK_UV]
            waves[P_ON], waves[P_PEAK], waves[P_END] = sample + on, sample + peak, sample + end
            beat.p_ms, beat.pr_ms = to_ms(end - on, rate_hz), to_ms(qrs_on - sample - on, rate_hz)
