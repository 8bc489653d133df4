"""Small recordings on disk, for tests of the host."""

import numpy as np
import wfdb


def pulses(fs, seconds=20, bpm=75):
    """Return 1 mV triangular complexes of 80 ms, and the samples of their peaks."""
    time_s = np.arange(round(seconds * fs)) / fs
    peaks_s = np.arange(0.5, seconds - 0.3, 60 / bpm)
    signal_mv = sum(np.clip(1 - np.abs(time_s - peak) / 0.04, 0, None) for peak in peaks_s)
    return signal_mv, np.rint(peaks_s * fs).astype(int)


def write_record(path, signal, fs=250, names=("II",), units=None, fmt="16", gain=200, beats=None):
    """Write a WFDB record, with `beats` as normal beats in its .atr file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    count = len(names)
    wfdb.wrsamp(
        path.name,
        fs,
        units=list(units or ["mV"] * count),
        sig_name=list(names),
        p_signal=np.reshape(signal, (-1, count)).astype(float),
        fmt=[fmt] * count,
        adc_gain=[gain] * count,
        baseline=[0] * count,
        write_dir=str(path.parent),
    )
    if beats is not None:
        symbols = ["N"] * len(beats)
        wfdb.wrann(path.name, "atr", np.array(beats), symbol=symbols, write_dir=str(path.parent))
    return path
