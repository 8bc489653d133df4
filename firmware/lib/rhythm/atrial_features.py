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
P_FOUND = const(11)  # 100 if the delineator found one
PR_STEP_MS = const(12)
P_UV = const(13)
CONTRAST = const(14)  # the slope between complexes against that of the QRS
CLUTTER = const(15)
SAWTOOTH = const(16)  # 100 if even waves fill the interval
SIGNS = const(17)
# Those slots hold the means over four beats. Add this for the means over sixteen.
LONG = const(17)

INTERVALS = const(34)  # how many are known, up to sixteen
MEDIAN_STEP = const(35)
SPREAD = const(36)  # of the last twelve intervals
V_SHARE = const(37)
# The waves between the complexes; see atrial_cycle.py.
CYCLE_MS = const(38)  # at which they repeat best
CYCLE_MISMATCH = const(39)  # what is left when the waves of one cycle earlier are taken away
HALF_MISMATCH = const(40)  # the same for half a cycle
MEAN_MISMATCH = const(41)  # and over all cycles
ACTIVITY_UV = const(42)  # their mean change in 40 ms
REST = const(43)  # the time in which they are nearly flat
CONDUCTION_ERROR = const(44)  # how far the intervals are from a whole number of cycles
FEATURES = const(45)
