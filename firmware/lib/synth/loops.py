"""How leads I and V2 see a wave that lead II sees, by where in the heart it arises.

A loop is one lead's turning points, as a time and a height by turns. Time runs from -100 at the
wave's onset through 0 at its main peak in lead II to 100 at its end. Heights are in percent of
that peak's size. The normal beat and the two blocks are drawn after median beats of the Chapman
and PTB-XL databases, and the others after the textbooks' descriptions.
"""

# The QRS loops of I and V2, and then their ST and T in percent of lead II's.
CONDUCTED = {
    "normal_conduction": ((-67, -4, -3, 67, 50, -13), (-35, 65, 28, -120), (70, 140)),
    # The right ventricle leads at birth, and T stays inverted over it throughout childhood.
    "child": ((-67, -6, -3, 55, 50, -14), (-25, 110, 35, -100), (60, -40)),
    "newborn": ((-30, 18, 30, -55), (-5, 130, 55, -70), (45, -50)),
    # A broad, notched R on the left and a deep S on the right; T opposes both.
    "lbbb": ((0, 62, 24, 50, 52, 72), (-75, 6, 15, -210, 50, -165), (70, -220)),
    # The right ventricle comes late: rSR' over it, and a slurred S on the left.
    "rbbb": ((-68, -4, 0, 65, 38, -38, 62, -36), (-45, 55, 10, -45, 52, 100), (65, -20)),
}
# A beat from one ventricle looks like a block of the other's bundle.
ECTOPIC = {
    "right_outflow": ((15, 18), (-70, 6, 10, -125), (15, -130)),
    "right_inferior": ((-35, 72, 0, 70, 35, 85), (-70, 5, 10, -110), (-65, 100)),
    "left_outflow": ((-45, 10, 20, -75), (0, 85), (-65, 90)),
    "left_inferior": ((-60, 10, 10, -25), (5, 110), (25, -110)),
    "paced": ((0, 45, 48, 35), (8, -130), (-40, 120)),  # from the right ventricle's apex
}
# The loops of P, in percent of its height with its sign. The right atrium lies in front and leads.
ATRIAL = {
    "sinoatrial_node": ((15, 45), (-35, 70, 40, -15)),
    "paced_atrium": ((20, 50), (-30, -20, 40, 25)),
    "lower_atrium": ((0, -10), (0, -50)),
}
# Waves that leads I and V2 see as a percentage of lead II. With the third number, V2 lags by so
# many ms and lead I by half of that, which makes the vector circle.
DIRECTIONS = {
    "p_within_beat": (45, 35, 0),  # McSharry's beat is a single curve
    "flutter": (5, -100, 0),
    "af": (-40, 110, 40),
    "vf": (60, 110, 45),
    "atrial_spike": (50, 60, 0),
    "ventricular_spike": (40, 120, 0),
    "calibration": (50, 100, 0),
}
# The ST level in leads II, I and V2, in percent of that in the lead which faces the territory:
# III, V2 and I. No standard lead faces the posterior wall, and V2 shows it mirrored.
INJURIES = {
    "inferior": (65, -35, -40),
    "anterior": (-20, 15, 100),
    "lateral": (20, 100, -10),
    "posterior": (15, 0, -100),
}
