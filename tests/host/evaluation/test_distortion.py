"""The codecs' measures, on signals whose answers are known, and their ratchets."""

import numpy as np
import pytest
from ambeat.evaluation.distortion import Strip, Trip
from ambeat.formats.amb.reader import SignalHeader
from wfdb import rdrecord

from tests.support.records import pulses

SIGNAL = SignalHeader("II", "mV", 200, 1024, 11)


def test_prd_with_and_without_the_offset():
    trip = Trip([Strip(np.tile([1014, 1034], 256), 360, SIGNAL)], "walsh", coefficients=1)
    assert (trip.prd, trip.worst_uv, trip.ratio) == (pytest.approx(100), 50, 512)
    assert trip.raw_prd == pytest.approx(100 * 10 / np.hypot(1024, 10))


def test_a_lost_wave_counts_against_a_codec():
    strips = [Strip(np.rint(1024 + 200 * pulses(360)[0]).astype(int), 360, SIGNAL)]
    exact, flat = Trip(strips, "lossless"), Trip(strips, "pla", threshold_uv=5000)
    assert (exact.median_shift("R"), exact.accepted_percent()) == ("0.0", 100)
    assert flat.accepted_percent() < 50


@pytest.mark.parametrize(
    ("codec", "options", "least_ratio", "most_prd"),
    [("fft", {"coefficients": 64}, 3.95, 4.7), ("walsh", {"coefficients": 128}, 3.99, 14.0)],
)
def test_record_103(ecg_dir, codec, options, least_ratio, most_prd):
    record = rdrecord(str(ecg_dir / "mitdb" / "103"), 0, 30 * 360, [0], physical=False)
    trip = Trip([Strip(record.d_signal[:, 0], 360, SIGNAL)], codec, **options)
    assert trip.ratio >= least_ratio
    assert trip.prd <= most_prd
