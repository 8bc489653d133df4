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
SAWTOOTH = const(6)  # 1 if even waves fill the interval before it
P_SHARE = const(7)
PR_MS = const(8)
PP_MS = const(9)
BLOCKED = const(10)
PR_GROWTH_MS = const(11)
DISSOCIATED = const(12)
FLUTTER_MS = const(13)
CYCLE = const(14)  # the first of seven on the waves between the complexes
SIGNS = const(21)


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
