"""What the screen calls each kind of finding. Any other kind shows by its name."""

TITLES = {
    "af": "Atrial fib",
    "av_block_1": "1st deg block",
    "av_block_3": "3rd deg block",
    "brady": "Bradycardia",
    "flutter": "Flutter",
    "frequent_pvc": "Frequent PVCs",
    "mobitz_1": "Mobitz I",
    "mobitz_2": "Mobitz II",
    "noise": "Noisy signal",
    "r_on_t": "R-on-T",
    "sinus": "Sinus rhythm",
    "tachy": "Tachycardia",
    "v_run": "Run of PVCs",
    "vf": "V-fib",
    "vt": "V-tach",
}

# The rhythms that can name the whole ECG. Of those present, the first is shown.
RHYTHMS = (
    "vf", "asystole", "vt", "noise", "paced", "av_block_3", "svt", "flutter", "af",
    "mobitz_2", "mobitz_1", "bigeminy", "trigeminy", "sinus_arrhythmia", "sinus_brady",
    "sinus_tachy", "sinus", "brady", "tachy", "lead_off", "no_signal",
)  # fmt: skip
