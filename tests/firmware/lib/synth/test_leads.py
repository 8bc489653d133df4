"""The twelve leads, read from their samples as one would read a page."""

import ambeat
import numpy as np
import pytest
import wfdb
from ambeat.tools.main import main
from ambeat_core.samples import LEAD_OFF, words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.scenario import Player, parse
from ambeat_core.synth.signal import LEADS, RHYTHMS, Signal, peak_uv
from scipy import signal

from tests.support.interpreters import cpython

NOISY = {"mains_uv": 80, "wander_uv": 300, "muscle_uv": 30, "motion_uv": 200}
ALTERED = {"axis_deg": -70, "st_territory": "lateral", "st_uv": 400, "v_origin": "right"}
CHEST = LEADS[6:]


def draw(seconds, rate_hz=500, size=None, leads=LEADS, **values):
    """Return each lead's µV by name, and the beats."""
    beats, parts, frames = [], [], seconds * rate_hz
    generator = Generator(rate_hz, Signal(**values), beats.append, leads=leads)
    block = words((size or frames) * len(leads))
    while count := min(size or frames, frames - generator.now):
        generator.fill(block, count)
        parts.append(np.reshape(block, (-1, len(leads)))[:count].copy())
    return dict(zip(leads, np.concatenate(parts).T, strict=True)), beats


def waves(label="N", **values):
    """Return the QRS complex, the ST level and T's height of a beat, each by lead."""
    leads, beats = draw(4, 1000, **values)
    *_, onset, _, end, t_on, t_peak, _ = next(beat for beat in beats if beat.label == label).limits
    places = slice(onset, end + 1), (end + t_on) // 2, t_peak
    return [{name: uv[place] for name, uv in leads.items()} for place in places]


def axis_deg(qrs):
    return np.degrees(np.arctan2(qrs["aVF"].sum() * 2 / 3**0.5, qrs["I"].sum()))


@pytest.mark.parametrize("rhythm", [name for name in RHYTHMS if name != "lead_off"])
def test_the_laws_of_the_limb_leads_and_the_peak_hold_and_lead_ii_is_as_alone(rhythm):
    for values in ({}, {"bpm": RHYTHMS[rhythm][2], **NOISY}, ALTERED):
        values = {"rhythm": rhythm, **values}
        leads, beats = draw(4, **values)
        i, ii, iii, avr, avl, avf = (leads[name] for name in LEADS[:6])
        for error in (i + iii - ii, avr + (i + ii) / 2, avl - (i - iii) / 2, avf - (ii + iii) / 2):
            assert np.abs(error).max() <= 1
        assert all(
            np.abs(uv).max() <= peak_uv(Signal(**values), name) for name, uv in leads.items()
        )
        alone, beats_alone = draw(4, leads=("II",), **values)
        assert np.array_equal(ii, alone["II"])
        assert list(map(vars, beats)) == list(map(vars, beats_alone))


@pytest.mark.parametrize("rhythm", ["af", "bigeminy", "paced_dual", "torsades", "vf", "sine"])
def test_neither_the_blocks_nor_the_other_leads_matter(rhythm):
    whole, _ = draw(5, 250, rhythm=rhythm, **NOISY, **ALTERED)
    cut, _ = draw(5, 250, 7, ("V3", "aVL"), rhythm=rhythm, **NOISY, **ALTERED)
    assert all(np.array_equal(uv, whole[name]) for name, uv in cut.items())


def test_r_grows_across_the_chest_and_t_follows_it():
    qrs, _, t = waves()
    r_uv, s_uv = (np.array([(sign * qrs[name]).max() for name in CHEST]) for sign in (1, -1))
    assert (np.diff(r_uv[:5]) > 0).all() and (np.diff(r_uv / s_uv) > 0).all()
    assert CHEST[np.argmax(r_uv > s_uv)] == "V3"
    assert t["aVR"] < 0 < min(t[name] for name in ("I", "II", *CHEST[1:]))


def median_beat(path):
    """Return 0.8 s about the QRS complex of a record at 500 Hz, from the level before it."""
    mv = signal.sosfiltfilt(
        signal.butter(2, 0.5, "high", fs=500, output="sos"), wfdb.rdrecord(path).p_signal, axis=0
    )
    steep = signal.sosfiltfilt(signal.butter(2, (5, 25), "band", fs=500, output="sos"), mv, axis=0)
    energy = np.convolve((steep**2).sum(axis=1), np.hanning(41), "same")
    peaks, _ = signal.find_peaks(energy, 0.35 * np.percentile(energy, 99), distance=140)
    beat = np.median([mv[at - 150 : at + 250] for at in peaks if 150 < at < len(mv) - 250], axis=0)
    return beat - beat[110:118].mean(axis=0)


def test_the_normal_beat_is_as_like_the_typical_one_as_a_persons_is(ecg_dir, tmp_path):
    folder = ecg_dir / "chapman"
    labels = (line.split(",") for line in (folder / "LABELS.csv").read_text().splitlines())
    people = [median_beat(folder / name) for name, label in labels if label == "sinus rhythm"]
    assert main(["generate", str(tmp_path / "x"), "--leads", "12"]) == 0
    typical = np.median(people, axis=0).ravel()
    ours, *theirs = (
        np.corrcoef(beat.ravel(), typical)[0, 1] for beat in [median_beat(tmp_path / "x"), *people]
    )
    assert ours >= max(0.85, np.median(theirs))


@pytest.mark.parametrize("wanted_deg", [-150, -90, -45, 0, 50, 90, 120, 175])
def test_the_axis_is_the_one_asked_for_and_only_the_qrs_turns(wanted_deg):
    qrs, _, t = waves(axis_deg=wanted_deg)
    assert axis_deg(qrs) == pytest.approx(wanted_deg, abs=1)
    assert t == waves()[2]


@pytest.mark.parametrize("rhythm", ["sinus", "rbbb"])
@pytest.mark.parametrize(
    ("territory", "facing", "raised", "lowered"),
    [
        ("inferior", ("III", 400), "II III aVF", "I aVL V2"),
        ("anterior", ("V2", 400), "V1 V2 V3 V4", "III aVF"),
        ("lateral", ("I", 400), "I aVL V5 V6", "III aVF V1"),
        ("posterior", ("V2", -400), "V6", "V1 V2 V3"),
    ],
)
def test_st_rises_over_its_territory_and_falls_opposite(rhythm, territory, facing, raised, lowered):
    _, st, _ = waves(rhythm=rhythm, st_territory=territory, st_uv=400)
    assert st[facing[0]] == pytest.approx(facing[1], abs=2)
    assert min(st[name] for name in raised.split()) > 50
    assert max(st[name] for name in lowered.split()) < -100


def test_a_left_bundle_block_has_qs_in_v1_and_a_notched_r_without_q_in_v6():
    qrs, st, t = waves(rhythm="lbbb")
    assert qrs["V1"].min() < -1000 and qrs["V1"].max() < 150
    assert st["V1"] > 50 and t["V1"] > 200
    for name in ("I", "II", "V6"):
        assert len(signal.find_peaks(qrs[name], 500, prominence=50)[0]) == 2
        assert qrs[name][:100].min() >= 0 > t[name]


def test_a_right_bundle_block_has_rsr_in_v1_and_a_broad_s_in_v6():
    qrs, _, t = waves(rhythm="rbbb")
    r, r_prime = signal.find_peaks(qrs["V1"], 100)[0]
    assert qrs["V1"][r:r_prime].min() < 0 and qrs["V1"][r_prime] > 2 * qrs["V1"][r]
    for name in ("I", "II", "V6"):
        assert (qrs[name][-80:] < -100).sum() > 40  # ms
        assert t[name] > 0 > t["V1"]


def test_flutter_waves_point_down_in_ii_and_v6_and_up_in_v1():
    with_f, without = (draw(4, rhythm="flutter", p_uv=p_uv)[0] for p_uv in (150, 0))
    f_uv = {name: (with_f[name] - without[name]).mean() for name in LEADS}
    assert max(f_uv[name] for name in ("II", "III", "aVF", "V6")) < -100
    assert f_uv["V1"] > 50 and abs(f_uv["I"]) < 20


@pytest.mark.parametrize(
    ("form", "origin", "signs"),
    [
        ("inverted", "usual", (1, -1, -1)),
        ("inverted", "left", (1, -1, -1)),
        ("upright", "left", (1, 1, 1)),
        ("inverted", "right", (-1, 1, -1)),
        ("upright", "right", (-1, 1, 1)),
        ("upright", "usual", (-1, 1, 1)),
    ],
)
def test_a_v_beat_looks_like_a_block_of_the_other_ventricles_bundle(form, origin, signs):
    qrs, _, t = waves("V", rhythm="bigeminy", pvc_form=form, v_origin=origin)
    assert tuple(np.sign(qrs[name].sum()) for name in ("V1", "V6", "II")) == signs
    assert all(t[name] * qrs[name].sum() < 0 for name in ("V1", "II"))


def test_the_young_heart_leans_to_the_right():
    (child, _, child_t), (newborn, _, newborn_t) = waves(rhythm="child"), waves(rhythm="newborn")
    assert 45 < axis_deg(child) < 90 < axis_deg(newborn) < 160
    assert newborn["V1"].max() > -2 * newborn["V1"].min()
    assert max(child_t["V1"], child_t["V2"], newborn_t["V1"]) < 0


@pytest.mark.parametrize(("noise", "seconds"), [("muscle_uv", 20), ("motion_uv", 600)])
def test_each_electrode_has_noise_of_its_own(noise, seconds):
    leads, _ = draw(seconds, 100 if seconds > 20 else 500, rhythm="asystole", **{noise: 500})
    # Each lead's weights of RA, LA, LL and V1 to V6 say how far two leads must agree.
    limb = [(-1, 1, 0), (-1, 0, 1), (0, -1, 1), (1, -0.5, -0.5), (-0.5, 1, -0.5), (-0.5, -0.5, 1)]
    weights = np.block([[np.array(limb), np.zeros((6, 6))], [np.full((6, 3), -1 / 3), np.eye(6)]])
    measured = np.cov(list(leads.values())) / leads["II"].var()
    assert measured == pytest.approx(weights @ weights.T / 2, abs=0.15)


@pytest.mark.parametrize("noise", ["mains_uv", "wander_uv"])
def test_hum_and_wander_have_a_phase_for_each_electrode(noise):
    leads, _ = draw(12, rhythm="asystole", **{noise: 500})
    agreement = np.corrcoef([leads[name][2000:] for name in CHEST])
    assert min(leads[name].std() for name in CHEST) > 50
    assert np.abs(agreement).min() < 0.3


@pytest.mark.parametrize(
    ("electrode", "kept"),
    [("ra", {"III"}), ("la", {"II"}), ("ll", {"I"}), ("rl", set()), ("v2", set(LEADS) - {"V2"})],
)
def test_an_electrode_that_is_off_takes_its_leads_with_it(electrode, kept):
    whole, _ = draw(2)
    for leads in (LEADS, ("II",)):
        for name, uv in draw(2, leads=leads, electrode_off=electrode)[0].items():
            assert (uv == (whole[name] if name in kept else LEAD_OFF)).all()


def test_the_monitor_goes_on_with_the_leads_that_are_left():
    signal_mv, beats = ambeat.generate(seconds=20, fs=250, leads="II,V1,V5", electrode_off="v1")
    stream = ambeat.Stream(250, 3)
    events = stream.feed(signal_mv) + stream.finish()
    assert sum(isinstance(event, ambeat.Beat) for event in events) >= len(beats) - 1
    assert {event.kind for event in events if isinstance(event, ambeat.Alarm)} == {"no_signal"}


def test_a_scenario_turns_lead_ii_and_brings_it_back():
    text = "ambeat scenario 1\n3 muscle_uv=20\n3 axis_deg=-60\n1 electrode_off=RA\n3 axis_deg=50 electrode_off=none"
    steps, played = parse(text.splitlines(), Signal()), []
    for leads in (("II",), ("II", "V1")):
        block = words(2500 * len(leads))
        Player(Generator(250, Signal(), leads=leads), steps, Signal()).fill(block, 2500)
        played.append(np.array(block[:: len(leads)]))
    assert np.array_equal(*played)
    highest = played[0].reshape(10, -1).max(axis=1)
    assert highest[[1, 5, 6, 9]] == pytest.approx([1000, 330, LEAD_OFF, 1000], abs=70)


def test_micropython_draws_the_same_and_nothing_overflows(micropython):
    script = f"""
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import Signal
block = words(4 * 300)
generator = Generator(125, Signal(), leads=("III", "aVR", "V2", "V3"))
generator.on_idle_spike = print
largest = dict(qrs_uv=10000, t_uv=12000, p_uv=5000, breathing_percent=50, spike_uv=100000)
largest.update(intrinsic_bpm=61, capture_loss_percent=40, sense_loss_percent=40)
for name in "lbbb", "bigeminy", "af", "vf", "torsades", "paced", "paced_dual", "newborn", "sine":
    generator.change(Signal(rhythm=name, **largest, **{NOISY | ALTERED}))
    generator.fill(block, 300)
    print(list(block))
"""
    printed = micropython(script).splitlines()
    assert len(printed) > 9
    assert printed == cpython("checked", script).splitlines()
