"""What is measured of the last three seconds of a lead: the slots of `Waveform.features`.

What has no unit is a percentage.
"""

from micropython import const

# Of the lead alone, without looking for beats; see window.py.
SPAN_UV = const(0)  # peak to peak in a typical half second
LATEST_UV = const(1)  # and in the last second
EVENNESS = const(2)  # the least span of a half second against the largest
ACTIVITY = const(3)  # the mean slope against the steepest: 8 for sinus rhythm, 64 for a sine
STEEPEST_UV = const(4)  # in 20 ms
STEEPNESS = const(5)  # that against the span; a narrow QRS covers all of it in that time
ROUGHNESS = const(6)  # bend against slope, which grows with frequency
REST = const(7)  # time at less than half the mean slope: the baseline between beats
LEAK = const(8)  # what is left when the signal is added to itself half a cycle later
HALF_WAVE_MS = const(9)  # that half cycle
MISMATCH = const(10)  # what is left when the slope of a whole cycle earlier is taken away
CYCLE_MS = const(11)
STUCK = const(12)  # time on a rail
SWINGS = const(13)  # turns of a third of the span or more; 18 at 180 waves a minute
OF_THE_LEAD = const(14)

CALMEST_ACTIVITY = const(14)  # of the other leads that show a signal
# Of the beats that were found in the last four seconds. These three are counts,
BEATS = const(15)
DOMINANT_BEATS = const(16)
V_BEATS = const(17)
# and these are means of the classifier's features.
CERTAINTY = const(18)
CLUSTER_LIKENESS = const(19)
BEND_RATIO = const(20)
WIDTH_MS = const(21)
WIDTH_CHANGE_MS = const(22)
RR_MS = const(23)
RR_CHANGE = const(24)  # from one interval to the next
CONTRAST = const(25)
FEATURES = const(26)
