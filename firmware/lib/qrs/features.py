"""What is measured of a candidate: the slots of `Candidate.features`.

What has no unit is a percentage. Slopes are in µV per 64 ms, and *bend* is how much the slope
changes within 16 ms: large for sharp corners, small for P and T waves and electrode motion.
"""

from micropython import const

# The candidate alone; see candidate.py and spike.py.
SLOPE = const(0)  # mean over 80 ms
SPAN_UV = const(1)  # peak to peak, in the lead where that is largest
BEND_RATIO = const(2)  # bend against slope
STEEPNESS = const(3)  # the steepest 16 ms against the span
TWO_SIDED = const(4)  # the gentler flank against the steeper; low for a step
STEP = const(5)  # how far the baseline moves across it, against the span
SPIKE_MS = const(6)  # its width before the low-pass
CORNER_RATIO = const(7)  # the sharpest corner before its centre, against its steepest 16 ms
CORNER_LEAD_MS = const(8)  # how long before
CORNER_CONTRAST = const(9)  # the corners after it against that one
CORNER_SHARPNESS = const(10)  # its bend within 4 ms against that within 12; 50 for a spike
CONTRAST = const(11)  # the slope between complexes against its own
SLOPE_BEFORE = const(12)  # in the 120 ms before it, against its own
SLOPE_AFTER = const(13)  # and in the 50 ms after it
# Against the usual beat, or 0 while none is known; see levels.py.
SIZE = const(14)  # slope
BEND_SIZE = const(15)
SHARPNESS = const(16)  # bend ratio
NOISE = const(17)  # the slope between complexes
LARGEST_LEAD_SIZE = const(18)
SMALLEST_LEAD_SIZE = const(19)
# Against templates; see matching.py.
LIKENESS = const(20)  # to the nearest template of earlier beats
CREDIT = const(21)  # how many sure beats in a clean signal that template has had
TRUSTED_LIKENESS = const(22)  # to the nearest that has had three
TRUSTED_SHAPE = const(23)  # the same whatever the size
MAIN_LIKENESS = const(24)  # to the one that has had most
LONE_LEAD_LIKENESS = const(25)  # to a trusted one in one lead, if it shows in no other
REPEAT = const(26)  # to the latest candidates that matched nothing
P_LIKENESS = const(27)  # to the small waves that have led sure beats
USUAL_LIKENESS = const(28)  # of the latest beats
# Against the candidates before it; see neighbours.py.
PRIOR_MS = const(29)  # since the steepest one of the last 500 ms
SLOPE_TO_PRIOR = const(30)
BEND_TO_PRIOR = const(31)
SLOPE_TO_RECENT = const(32)  # against the steepest of the last 3 s
BEND_TO_RECENT = const(33)
RIVALS = const(34)  # how many of those are over half as steep as it is
CLUTTER = const(35)  # a fading sum of the sizes of candidates that nothing explains
SILENT_MS = const(36)  # since the last likely beat
FIRST_LOOK = const(37)  # so many are known as soon as the candidate is

# Its place in the rhythm, known after a wait; see timing.py. Points are those of the first look.
POINTS = const(37)
RR_MS = const(38)  # since the last beat
RR_RATIO = const(39)  # against the usual interval between sure beats
RR_MISFIT = const(40)  # how far it is from every recent interval
IRREGULARITY = const(41)  # the usual misfit
SURE_RATIO = const(42)  # the time since the last sure beat, against the usual interval
USUAL_POINTS = const(43)  # of the latest beats
LAST_POINTS = const(44)  # of the last beat
LAST_BEND_RATIO = const(45)
SLOPE_TO_LAST = const(46)
BEND_TO_LAST = const(47)
RIVAL_LEAD = const(48)  # the points by which the best candidate of the next 260 ms leads it
RIVAL_MS = const(49)
SLOPE_TO_RIVAL = const(50)
NEXT_POINTS = const(51)  # of the first likely beat after that, or else the best candidate
NEXT_MS = const(52)
NEXT_RATIO = const(53)  # its distance against the usual interval
SLOPE_TO_NEXT = const(54)
SPAN_RATIO = const(55)  # from the last beat to that one; 200 if this one fills a hole
DUE_POINTS = const(56)  # of the best later candidate that is on time after the last beat
PACE_POINTS = const(57)  # of the best that is on time after this one
SECOND_LOOK = const(58)
