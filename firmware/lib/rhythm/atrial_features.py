"""What tells atrial fibrillation and flutter from other rhythms: the slots of their features.

What has no unit is a percentage, and changes of the interval are in thousandths of it.
"""

from micropython import const

# Signs in each interval that touches no ventricular beat.
RR_MS = const(0)
STEP = const(1)  # from the interval before
BEND = const(2)  # the change of that step; small while the rate swings smoothly
NEAREST = const(3)  # from the nearest of the last three intervals
NEAREST_PAIR = const(4)  # the same for this one and the last, among the last twelve
ALIKE = const(5)  # of the last twelve intervals
STEADY = const(6)  # 100 if the step is tiny
LEAP = const(7)  # 100 if it is as large as a premature beat's
TURN = const(8)  # 100 if it has changed direction
OF_INTERVALS = const(9)
# Signs in each beat that is not ventricular. They are 0 where only beat times are known.
P_SHAPE = const(9)  # against the usual P wave
P_REPEAT = const(10)  # against the last one
P_FOUND = const(11)  # 100 if one led the beat
PR_STEP_MS = const(12)
P_UV = const(13)
CONTRAST = const(14)  # the slope between complexes against that of the QRS
CLUTTER = const(15)
# The network's points for fibrillation, flutter and noise around the beat.
AF_POINTS = const(16)
FLUTTER_POINTS = const(17)
NOISE_POINTS = const(18)
SIGNS = const(19)
# Those slots hold the means over four beats. Add this for the means over sixteen.
LONG = const(19)

INTERVALS = const(38)  # how many are known, up to sixteen
MEDIAN_STEP = const(39)
SPREAD = const(40)  # of the last twelve intervals
V_SHARE = const(41)
FEATURES = const(42)
