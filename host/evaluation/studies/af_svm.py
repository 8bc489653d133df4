"""Hayes's R detectors and AF classifier, beside his figures and the monitor's own AF rule."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from ambeat_core.optional import hayes as device
from ambeat_core.settings import Settings
from numpy.typing import NDArray

from ...databases.reference import BeatMark, read_reference
from ...formats import read
from ...formats.recording import Samples
from ...lab.af_svm import svm
from ...lab.af_svm.bands import RATE_HZ, first_lead, morphological
from ...lab.af_svm.detect import detect
from ...lab.af_svm.examples import Examples, annotated, joined, patient_of, rhythms_at
from ...lab.af_svm.features import describe
from ...lab.af_svm.reduced import device_scores, pico_module, reduce
from ...sim.emulator.bench import Bench
from ...sim.emulator.flash import flash_image
from ...sim.emulator.pico import Pico
from ..runner import Trial
from ..scoring import Counts, gross, pair_beats
from ..tables import markdown, percent
from .budgets import signal, slowest_key_ms
from .corpus import analyze_all, mitdb

Calls = NDArray[np.bool_]

_TRAINING_BEATS = 4000
_TEST_BEATS = 10_000  # of the random split
_FOLDS = 5
_DETECTORS = ("Hilbert", "Teager-Kaiser", "Hilbert, after morphology")
_TIMED_BEATS = 50
# Installs both files, and scores an interval three times a second while the monitor runs.
_BOOT = """
def install():
    for name, data in {files!r}.items():
        with open(name, "wb") as file:
            file.write(data)
install()
del install
import hayes, machine
with open("hayes.bin", "rb") as file:
    classifier = hayes.Classifier(file.read())
def beat(_):
    global score
    score = classifier.add(800)
timer = machine.Timer(period=333, callback=beat)
"""


class _Tested(NamedTuple):
    """The detected beats of one record."""

    patient: str
    features: Samples
    af: Calls
    monitor: Calls


def run(data: Path, jobs: int) -> str:
    """Return the tables of detection, of both protocols, and of the fixed-point form."""
    unpaced = mitdb(data, "unpaced")
    parts, tested, counts = [], [], []
    for record in unpaced + mitdb(data, "paced"):
        signal_mv, ratio = first_lead(read(record, 0))
        parts.append(annotated(record, signal_mv, ratio))
        if record in unpaced:
            found, scores = _detected(record, signal_mv, ratio)
            tested.append(found)
            counts.append(scores)
    examples = joined(parts)
    totals = [gross(column) for column in zip(*counts, strict=True)]
    rows = [
        [name, percent(total.sensitivity), percent(total.predictivity)]
        for name, total in zip(_DETECTORS, totals, strict=True)
    ]
    detection = markdown([f"R detection, {len(unpaced)} records", "Se %", "+P %"], rows)
    return "\n\n".join([detection, _random_split(examples), _held_out(examples, tested)])


def _detected(record: Path, signal_mv: Samples, ratio: float) -> tuple[_Tested, list[Counts]]:
    beats = describe(signal_mv)
    reference = read_reference(record, RATE_HZ)
    counts = [
        pair_beats(reference, [BeatMark(peak, "N") for peak in peaks.tolist()], RATE_HZ).counts()
        for peaks in (beats.peaks, detect(signal_mv, "teager"), detect(morphological(signal_mv)))
    ]
    peaks, features = beats
    monitor = np.zeros(len(peaks), bool)
    for episode in analyze_all([record], Trial(), 1)[record.name].episodes:
        if episode.kind == "af":
            monitor |= (episode.start_s <= peaks / RATE_HZ) & (peaks / RATE_HZ < episode.end_s)
    af = rhythms_at(record, peaks / ratio) == "AFIB"
    return _Tested(patient_of(record.name), features.astype(np.float64), af, monitor), counts


def _random_split(examples: Examples) -> str:
    chosen = examples.sample(_TRAINING_BEATS + _TEST_BEATS)
    trains = np.arange(len(chosen.features)) < _TRAINING_BEATS
    model = svm.train(chosen.take(trains), groups=np.arange(_TRAINING_BEATS))
    features, rhythms, *_ = chosen.take(~trains)
    af, nsr = model.scores(features)
    rows = [
        ["AF, two stages", *_figures(af > 0, rhythms == "AFIB"), "94 / 93"],
        ["Sinus rhythm, two stages", *_figures(nsr > 0, rhythms == "N"), "93 / 95"],
        ["AF, RR alone", *_figures(model.rhythm_score(features) > 0, rhythms == "AFIB"), "90 / 90"],
    ]
    return markdown(["Random split, annotated beats", "Se %", "Sp %", "+P %", "Hayes"], rows)


def _held_out(examples: Examples, tested: list[_Tested]) -> str:
    # Dealt out in order of their AF, so that every fold has some to learn from and some to find.
    with_af = examples.patients[examples.rhythms == "AFIB"]
    patients = sorted(set(examples.patients), key=lambda name: (-np.sum(with_af == name), name))
    columns, reduced = [], b""
    for fold in range(_FOLDS):
        unseen = patients[fold::_FOLDS]
        training = examples.take(~np.isin(examples.patients, unseen)).sample(_TRAINING_BEATS)
        model = svm.train(training)
        reduced = reduce(model, training.features)
        for patient, features, af, monitor in tested:
            if patient in unseen:
                whole = model.scores_in_context(features)[0]
                known = np.isfinite(whole)
                rhythm = model.rhythm_score(features[known]) > 0
                fixed = device_scores(reduced, features[known]) > 0
                columns.append([af[known], whole[known] > 0, rhythm, fixed, monitor[known]])
    truth, whole, rhythm, fixed, monitor = np.hstack(columns)
    rows = [
        ["Two stages, averaged", *_figures(whole, truth), "-"],
        ["RR alone", *_figures(rhythm, truth), "75 / 87"],
        ["RR alone, reduced, fixed point", *_figures(fixed, truth), "-"],
        ["The monitor's own rule", *_figures(monitor, truth), "-"],
    ]
    cycles, heap_bytes = pico_cost(reduced)
    free_bytes, lost = beside_the_monitor(reduced)
    costs = [
        ["Calls as the float RR machine does, %", percent(100 * np.mean(fixed == rhythm))],
        ["Calls as the float two stages do, %", percent(100 * np.mean(fixed == whole))],
        ["Model, bytes", len(reduced)],
        ["Heap with the module, bytes", heap_bytes],
        ["Cycles a beat", cycles],
        ["Least free heap beside the monitor with three leads, KB", free_bytes // 1024],
        ["Samples that the monitor lost", lost],
    ]
    header = [
        f"AF, patients held out, {len(truth)} detected beats",
        "Se %",
        "Sp %",
        "+P %",
        "Hayes",
    ]
    return f"{markdown(header, rows)}\n\n{markdown(['Fixed-point form', 'Value'], costs)}"


def pico_cost(reduced: bytes) -> tuple[int, int]:
    """Return the cycles of one `Classifier.add` on the emulated Pico, and the heap that it holds."""
    feed = "for i in range({}): classifier.add(500 + i * 137 % 400)"
    with Pico(flash_image({"hayes.mpy": pico_module(), "hayes.bin": reduced})) as pico:
        heap = pico.execute(
            "import gc; gc.collect(); free = gc.mem_free()\n"
            "import hayes; classifier = hayes.Classifier(open('hayes.bin', 'rb').read())\n"
            "gc.collect(); print(free - gc.mem_free())"
        )
        pico.execute(feed.format(device.WINDOW))
        few, many = (pico.execute(feed.format(count)).cycles for count in (1, 1 + _TIMED_BEATS))
    return round((many - few) / _TIMED_BEATS), int(heap.output)


def beside_the_monitor(reduced: bytes) -> tuple[int, int]:
    """Return the least free heap in bytes, and the samples lost, in the run of the budgets."""
    boot = _BOOT.format(files={"hayes.mpy": pico_module(), "hayes.bin": reduced})
    with Bench("pico_ad8232", signal(3, 24), Settings(), boot=boot) as bench:
        bench.play(18)
        bench.press("next")  # acknowledges the asystole
        slowest_key_ms(bench, 12)
        bench.stop()
        free_bytes = bench.pico.heap_free_min or 0
        bench.pico.execute("assert score is not None")
    return free_bytes, bench.lost()


def _figures(calls: Calls, truth: Calls) -> list[str]:
    shares = calls[truth], ~calls[~truth], truth[calls]
    return [percent(100 * share.mean() if len(share) else None) for share in shares]
