"""What the screen calls each kind of finding. Any other kind shows by its name."""

TITLES = {
    "af": "Atrial fib",
    "av_block_1": "1st deg block",
    "av_block_2": "2nd deg block",
    "av_block_3": "3rd deg block",
    "brady": "Bradycardia",
    "ectopic_atrial": "Atrial rhythm",
    "flutter": "Flutter",
    "frequent_pvc": "Frequent PVCs",
    "mobitz_1": "Mobitz I",
    "mobitz_2": "Mobitz II",
    "noise": "Noisy signal",
    "r_on_t": "R-on-T",
    "sinus": "Sinus rhythm",
    "tachy": "Tachycardia",
    "unknown": "Rhythm unknown",
    "v_run": "Run of PVCs",
    "vf": "V-fib",
    "vt": "V-tach",
}
