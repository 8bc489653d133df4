"""What is measured of a beat: the slots of `Description.features`.

What has no unit is a percentage. *Shape* is the squared correlation with a template of the dominant
beat, and *likeness* is the same but for counting a change of size too. No feature rests on the class
of an earlier beat, so one wrong class cannot lead to the next.
"""

from micropython import const

# The traits of a beat; see dominant.py and outline.py.
QRS_SHAPE = const(0)
QRS_LIKENESS = const(1)
ONSET_SHAPE = const(2)  # of the first half of the QRS, which aberrant conduction leaves alone
WHOLE_SHAPE = const(3)  # of QRS and T together
T_LIKENESS = const(4)
P_SHAPE = const(5)
WIDTH_MS = const(6)  # holds the middle four fifths of the slope
BULK_MS = const(7)  # area over span
RISE_MS = const(8)  # from the start to the steepest point
BEND_RATIO = const(9)
SPAN_RATIO = const(10)  # against the dominant beat's
SLOPE_RATIO = const(11)
AREA_CHANGE = const(12)  # of the QRS, against the dominant beat's span
DISCORDANCE = const(13)  # how far the T wave has moved the other way
PREMATURITY = const(14)  # the interval before it, against the mean of the last eight
CONTRAST = const(15)  # the slope between complexes against its own
TRAITS = const(16)
# Add one of these to a trait's slot.
CHANGE = const(16)  # the trait less its usual value in dominant beats
CLUSTER = const(32)  # the mean of that change in the beat's cluster

# Its cluster; see clusters.py.
MEMBERS = const(48)
SHARE = const(49)  # of the recent beats
CLUSTER_LIKENESS = const(50)
CLUSTER_PAUSE = const(51)  # the interval after its members, against the mean
CLUSTER_JITTER = const(52)  # how much the interval before them varies, in thousandths
DOMINANT_BEATS = const(53)  # for how many beats it has been the dominant one
DOMINANT_SHARE = const(54)
KNOWN_BEATS = const(55)  # since the classifier began to learn

# Its surroundings.
MISMATCH = const(56)  # what its QRS lacks of full likeness, in tenths of what is usual
RECENT_QRS_SHAPE = const(57)  # of the better half of the last eight beats
USUAL_P_SHAPE = const(58)
P_REPEAT = const(59)  # shape against the last beat's P wave
USUAL_P_REPEAT = const(60)
ECTOPIC_P_LEAD = const(61)  # by how much its P wave is more like those of early beats
CLUTTER = const(62)  # as the detector measures it
CERTAINTY = const(63)  # the detector's points
DRIFT = const(64)  # of the baseline since the last beat, against the dominant beat's span

# Its timing; see sinus.py.
RR_MS = const(65)
RR_TO_PACE = const(66)  # against the pace of the sinus node
RR_TO_LAST = const(67)
RR_TO_MEDIAN = const(68)  # of the last 12 intervals
RR_TO_LONG = const(69)  # against their upper quartile
RR_TO_MINUTE = const(70)  # against the mean of about a minute
LAST_TO_PACE = const(71)
UNSTEADINESS = const(72)  # the usual change between intervals, in thousandths
SURPRISE = const(73)  # how early it is against that, in tenths
RUN_BEATS = const(74)  # early beats in a row
RUN_ONSET = const(75)  # RR_TO_LAST of the first of them
EARLY_SHARE = const(76)  # of the recent beats

# The beat before.
LAST_QRS_SHAPE = const(77)
LAST_WIDTH_CHANGE = const(78)
LAST_T_CHANGE = const(79)  # an early P wave hides in the T wave before it
LAST_IN_CLUSTER = const(80)  # 1 or 0

# Signs of a pacemaker. The first four are the detector's measures of the sharpest corner.
SPIKE_RATIO = const(81)
SPIKE_LEAD_MS = const(82)
SPIKE_CONTRAST = const(83)
SPIKE_SHARPNESS = const(84)
P_UV = const(85)  # the height of the tallest hump where a P wave would be
CLUSTER_SPIKE_RATIO = const(86)
CLUSTER_SPIKE_LEAD_MS = const(87)
CLUSTER_SPIKE_CONTRAST = const(88)
CLUSTER_SPIKE_SHARPNESS = const(89)
CLUSTER_P_UV = const(90)

# The beat after. These are 0 if the class was given without waiting for it.
NEXT_TO_RR = const(91)  # its interval against this beat's
NEXT_TO_PACE = const(92)
PAIR_TO_PACE = const(93)  # both intervals; 200 after a compensatory pause
NEXT_QRS_SHAPE = const(94)
NEXT_WIDTH_CHANGE = const(95)
NEXT_P_SHAPE = const(96)
NEXT_CLUTTER = const(97)
NEXT_IN_CLUSTER = const(98)
FEATURES = const(99)
