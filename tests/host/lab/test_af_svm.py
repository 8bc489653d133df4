"""Hayes's detectors, features and classifier, on made-up patients."""

import json
from array import array
from pathlib import Path

import numpy as np
import pytest
import wfdb
from ambeat.databases.reference import BeatMark, read_reference
from ambeat.evaluation.scoring import pair_beats
from ambeat.evaluation.studies.af_svm import pico_cost
from ambeat.formats import read
from ambeat.image import build_image
from ambeat.lab.af_svm import bands, features, svm, trained
from ambeat.lab.af_svm.detect import ENERGIES, detect
from ambeat.lab.af_svm.reduced import device_scores
from ambeat.sim.debian import Unavailable
from ambeat.sim.emulator.flash import flash_image
from ambeat.sim.emulator.pico import Pico
from ambeat.tools.main import main
from ambeat_core.optional import hayes as device
from scipy.ndimage import grey_closing, grey_opening

from tests.support.records import write_record

FS = 256
HALF = 80  # beats of sinus rhythm, and then of AF


def patient(seed, fs=FS):
    rng = np.random.default_rng(seed)
    rr_s = np.r_[rng.normal(0.85, 0.02, HALF), rng.uniform(0.4, 1, HALF)]
    peaks = np.rint(np.cumsum(rr_s) * fs).astype(int)
    time_s = np.arange(peaks[-1] + fs) / fs
    signal_mv = sum(np.clip(1 - np.abs(time_s - peak / fs) / 0.04, 0, None) for peak in peaks)
    return signal_mv + rng.normal(0, 0.01, len(time_s)), peaks


def ambeat(*words):
    return main(["lab", "af", *map(str, words)])


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hayes")
    for seed in range(4):
        signal_mv, peaks = patient(seed)
        write_record(folder / f"p{seed}", signal_mv, FS)
        marks = [(peak, "N", "") for peak in peaks]
        marks += [(1, "+", "(N"), (peaks[HALF] - 9, "+", "(AFIB")]
        at, symbols, notes = map(list, zip(*sorted(marks), strict=True))
        wfdb.wrann(f"p{seed}", "atr", np.array(at), symbols, aux_note=notes, write_dir=str(folder))
    assert ambeat("train", folder, "--model", folder / "model.json") == 0
    return folder / "model.json"


@pytest.mark.parametrize("energy", ENERGIES)
@pytest.mark.parametrize("sign", [1, -1])
def test_every_r_is_found_through_wander(energy, sign):
    signal_mv, peaks = patient(9, 128)
    wandering = sign * signal_mv + 30 + np.sin(np.arange(len(signal_mv)) / 128)
    assert np.abs(detect(wandering, energy) - peaks).max() <= 1


@pytest.mark.parametrize("energy", ENERGIES)
@pytest.mark.parametrize("noise_mv", [0, 0.2])
def test_a_lead_without_a_heart_has_no_beats(energy, noise_mv):
    assert not len(detect(np.random.default_rng(0).normal(3, noise_mv, 128 * 60), energy))


def test_morphology_removes_wander_and_keeps_r():
    signal_mv, peaks = patient(9, 128)
    levelled = bands.morphological(signal_mv + 2 + np.sin(np.arange(len(signal_mv)) / 128))
    assert np.abs(levelled[peaks] - 1).max() < 0.2
    assert np.median(np.abs(levelled)) < 0.03


@pytest.mark.parametrize("level", bands.LEVELS)
def test_a_band_passes_its_own_octave_without_delay(level):
    phase = 2 * np.pi * 0.7 / 2**level * np.arange(4096)
    gain = (bands.analytic(np.cos(phase), level) / np.exp(1j * phase))[1024:-1024]
    assert np.abs(gain - 0.9).max() < 0.15


def test_envelopes_match_scipy():
    peaks = np.cumsum(np.random.default_rng(1).integers(50, 150, 60))
    rows = features.rhythm_features(peaks)
    change = np.diff(np.rint(np.diff(peaks) * 1000 / 128), prepend=[0, 0])
    envelopes = [shape(change, size) for size in (3, 6) for shape in (grey_closing, grey_opening)]
    assert np.array_equal(rows[9:-9, 2:7], np.column_stack([change, *envelopes])[9:-9])


@pytest.mark.parametrize(
    ("pattern_ms", "singles", "doubles"),
    [([800], 120, 105), ([500, 1100], 56, 49), (range(300, 1900, 100), 0, 0)],
)
def test_repeated_intervals_are_counted(pattern_ms, singles, doubles):
    row = array("i", [0] * device.FEATURES)
    device.describe(array("i", np.resize(pattern_ms, device.WINDOW).tolist()), row)
    assert row[7:].tolist() == np.ceil(8 * np.sqrt([singles, doubles])).tolist()


def test_tuning_leaves_a_kernel_that_only_recognises_patients():
    rng = np.random.default_rng(0)
    patients = np.repeat(np.arange(12), 30)
    af = patients % 2 == 1
    inputs = rng.normal(0, 0.7, (12, 4))[patients] + rng.normal(0, 0.02, (360, 4)) + 2 * af[:, None]
    folds = svm._folds(af, patients)
    assert all(len(set(folds[patients == name])) == 1 for name in range(12))
    assert all(af[folds == fold].any() for fold in range(3))
    assert svm._tuned(inputs, af, folds, (1, 0.1))[1] > 0.3


def test_no_average_reaches_across_a_gap(model):
    floats = trained.load(model).model
    rows = features.describe(patient(9, 128)[0]).features
    rows[HALF] = np.nan
    scores = floats.scores_in_context(rows)
    assert np.isnan(scores[:, HALF]).all()
    assert np.array_equal(scores[:, 1:HALF], floats.scores_in_context(rows[1:HALF]))


def test_a_model_of_version_1_gives_the_calls_that_it_always_gave(tmp_path, capsys):
    data = Path(__file__).parents[2] / "data"
    then = json.loads((data / "hayes-v1-calls.json").read_text())
    signal_mv, peaks = patient(9, 360)
    record = write_record(tmp_path / "new", signal_mv, 360)
    assert ambeat("run", record, "--model", data / "hayes-v1.json", "--json") == 0
    beats = json.loads(capsys.readouterr().out)["beats"]
    assert [beat["rhythm"] for beat in beats] == then["rhythms"]
    assert [beat["af_score"] for beat in beats] == pytest.approx(then["af_scores"], abs=1e-5)
    assert ambeat("export", tmp_path, "--model", data / "hayes-v1.json") == 0
    classifier = device.Classifier((tmp_path / "hayes.bin").read_bytes())
    rr_ms = (np.diff(peaks) * 1000 // 360).tolist()
    assert [classifier.add(rr) for rr in rr_ms] == then["device_scores"]


def test_no_interval_spans_a_gap():
    signal_mv, peaks = patient(9, 128)
    signal_mv[peaks[40] - 20 : peaks[42] + 20] = np.nan
    described = features.describe(signal_mv).described()
    assert described.features[:, 0].max() < 1020
    assert len(described.peaks) == len(peaks) - 3 - 2  # lost, and first in each stretch


def test_a_new_patient_is_classified_and_drawn(model, tmp_path, capsys):
    signal_mv, peaks = patient(9, 360)
    record = write_record(tmp_path / "new", signal_mv, 360)
    assert ambeat("run", record, "--model", model, "--json", "--plot", tmp_path / "a.png") == 0
    beats = json.loads(capsys.readouterr().out)["beats"]
    assert np.abs([beat["sample"] for beat in beats] - peaks).max() <= 4
    rhythms = [beat["rhythm"] for beat in beats]
    assert rhythms[0] is None
    assert rhythms[:HALF].count("nsr") > 0.9 * HALF
    assert rhythms[HALF:].count("af") > 0.9 * HALF
    assert (tmp_path / "a.png").stat().st_size


def test_a_flat_input_is_named_and_a_trained_patient_is_warned_of(model, tmp_path, capsys):
    flat = write_record(tmp_path / "flat", np.zeros(9000))
    assert ambeat("run", flat, model.parent / "p0", "--model", model) == 1
    out, err = capsys.readouterr()
    assert "no run of 17 beats" in err
    assert "was trained on" in err
    assert "p0: 160 beats" in out


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"version": 2', '"version": 3', "another version"),
        ('"sd": [', '"sd": [1, ', "damaged"),
        ('"sigma": 4', '"sigma": 0', "damaged"),
        ('"span_beats": 31', '"span_beats": 0', "damaged"),
        ('"reduced": "41', '"reduced": "42', "damaged"),
        ("ambeat-hayes", "other", "no AF model"),
    ],
)
def test_a_bad_model_is_refused(model, tmp_path, capsys, old, new, said):
    (tmp_path / "bad").write_text(model.read_text().replace(old, new))
    assert ambeat("export", tmp_path, "--model", tmp_path / "bad")
    assert said in capsys.readouterr().err


def test_training_needs_both_rhythms_and_replaces_only_a_model(model, tmp_path, capsys):
    assert ambeat("train", model.parent, "--beats", 30, "--model", tmp_path / "m")
    assert "both AF and sinus" in capsys.readouterr().err
    (tmp_path / "notes").write_text("mine")
    assert ambeat("train", model.parent, "--model", tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_the_export_scores_alike_on_micropython_and_agrees_with_floats(
    model, tmp_path, micropython
):
    assert ambeat("export", tmp_path, "--model", model) == 0
    peaks = patient(9, 128)[1]
    rr_ms = np.rint(np.diff(peaks) * 1000 / 128).astype(int).tolist()
    printed = micropython(
        "import json, sys; sys.path.append(sys.argv[1]); import hayes\n"
        "classifier = hayes.Classifier(open(sys.argv[1] + '/hayes.bin', 'rb').read())\n"
        f"print(json.dumps([classifier.add(rr) for rr in {[*rr_ms, None, 800]}]))",
        tmp_path,
    )
    floats, reduced, _ = trained.load(model)
    rows = features.describe(patient(9, 128)[0], peaks).features[9:-7]
    scores = device_scores(reduced, rows)
    assert json.loads(printed) == [None] * 15 + scores.tolist() + [None] * 2
    assert np.mean((scores > 0) == (floats.rhythm_score(rows) > 0)) > 0.95


def test_the_lookup_is_within_its_bound_of_the_exponential(model):
    reduced = trained.load(model).reduced
    words = np.frombuffer(reduced, "<u2").astype(int)
    classifier = device.Classifier(reduced)
    classifier.score(array("i", words[5:14] - device.ZERO))  # the mean, which scales to zero
    centres = words[23 : 23 + 9 * words[3]].reshape(-1, 9) - device.ZERO
    exact = 65535 * 2.0 ** -((centres**2).sum(axis=1) / 65536)
    assert exact.max() > 1000
    assert np.all(exact - 2 <= classifier.closeness)
    assert np.all(classifier.closeness <= 1.062 * exact + 2)


def test_cost_on_the_emulated_pico(model):
    try:
        cycles, heap_bytes = pico_cost(trained.load(model).reduced)
    except Unavailable as error:
        pytest.skip(str(error))
    assert 20_000 < cycles < 55_000
    assert heap_bytes < 7_200


def test_the_compiled_export_scores_alike_on_the_emulated_pico(model, tmp_path):
    assert ambeat("export", tmp_path, "--model", model) == 0
    files = {name: (tmp_path / name).read_bytes() for name in ("hayes.mpy", "hayes.bin")}
    rr_ms = [*(np.diff(patient(9, 1000)[1])[50:110]).tolist(), *[1, 5000] * 8]
    try:
        with Pico(flash_image(files)) as pico:
            printed = pico.execute(
                "import hayes, json; classifier = hayes.Classifier(open('hayes.bin', 'rb').read())\n"
                f"print(json.dumps([classifier.add(rr) for rr in {rr_ms}]))"
            ).output
    except Unavailable as error:
        pytest.skip(str(error))
    classifier = device.Classifier(files["hayes.bin"])
    assert json.loads(printed) == [classifier.add(rr) for rr in rr_ms]


def test_the_flash_image_leaves_the_module_out():
    image = build_image("esp32")
    assert not [name for name, content in image.items() if b"hayes" in name.encode() + content]


@pytest.mark.parametrize("energy", ENERGIES)
def test_detection_on_a_record_with_af_does_not_get_worse(ecg_dir, energy):
    record = ecg_dir / "mitdb" / "210"
    peaks = detect(bands.first_lead(read(record, 0))[0], energy).tolist()
    counts = pair_beats(
        read_reference(record, 128), [BeatMark(at, "N") for at in peaks], 128
    ).counts()
    assert counts.missed + counts.false <= 69
