"""The plain records that the rhythm stage reads, beside each `Beat` itself. It sees nothing else.

The monitor makes them from the signal. On the PC they are stored, revised and fed to it again.
"""

from micropython import const

# The slots of a beat's *signs*. What has no unit is a percentage.
CLEAN = const(0)  # 1 if it could hardly be an artifact
P_SHAPE = const(1)  # against the usual P wave
P_REPEAT = const(2)  # against the last one
P_UV = const(3)
CONTRAST = const(4)  # the slope between complexes against that of the QRS
CLUTTER = const(5)
HELD = const(6)  # 1 if it belongs to a sustained ventricular rhythm
UPRIGHT = const(7)  # 1 if its main peak points up
P_HEIGHT_UV = const(8)  # signed, as the delineator measures it; 0 if it found no P wave
SIGNS = const(9)


class Marks:
    """What the atria did since the last such record. Points are log-odds, as in dsp/trees.py."""

    def __init__(self) -> None:
        self.waves: list[tuple[int, int, int]] = []  # each P wave's peak, points and signed µV
        self.until = 0  # the sample before which every wave has been marked
        self.af = self.flutter = self.noise = 0  # the points for each, just before that


class Waves:
    """What the leads show, with beats or without. It is filled in twice a second."""

    def __init__(self) -> None:
        self.fibrillation = False  # VF or ventricular flutter
        self.tachycardia = False  # a sustained broad fast rhythm, whatever the beats' classes
        self.noisy = False
        self.since = 0  # the sample at which the present one of these began
        self.until = 0  # the last wave of the latest fibrillation
        self.rate_bpm = self.span_uv = self.activity = 0
        self.likely_beat = 0  # the latest, which may not have been reported yet
        self.leapt = False  # whether the baseline has swung widely since then
