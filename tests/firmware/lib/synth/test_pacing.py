"""The pacemaker's timing, measured from the samples, and what the monitor makes of it."""

import numpy as np
import pytest
from ambeat_core.samples import words
from ambeat_core.synth.engine import Generator
from ambeat_core.synth.signal import Signal

from tests.support.generated import MonitoredSignal

TALL_UV = 9000  # sets the spikes apart from all else


class Strip:
    """Two minutes at 60 bpm and 1000 Hz, so that samples are ms."""

    def __init__(self, rhythm, **values):
        self.beats, idle = [], []
        signal = Signal(rhythm=rhythm, bpm=60, spike_uv=TALL_UV, **values)
        generator = Generator(1000, signal, self.beats.append)
        generator.on_idle_spike = idle.append
        block = words(120_000)
        generator.fill(block, len(block))
        self.uv, self.idle = np.array(block), np.array(idle)
        self.spikes = np.flatnonzero(self.uv > TALL_UV / 2)
        self.symbols = "".join(beat.symbol for beat in self.beats)

    def onsets(self, wave, symbols="N/"):
        at = {"p": 0, "qrs": 3}[wave]
        return np.array([beat.limits[at] for beat in self.beats if beat.symbol in symbols])

    def since_last_qrs(self):
        """For each spike but the first, the ms since a QRS complex began."""
        onsets = self.onsets("qrs")
        return self.spikes[1:] - onsets[np.searchsorted(onsets, self.spikes[1:] - 3) - 1]


@pytest.mark.parametrize(
    ("rhythm", "symbol", "spiked"),
    [("paced", "/", ["qrs"]), ("paced_atrial", "N", ["p"]), ("paced_dual", "/", ["p", "qrs"])],
)
def test_a_spike_leads_each_paced_wave(rhythm, symbol, spiked):
    strip = Strip(rhythm)
    assert strip.symbols == symbol * 120 and not len(strip.idle)
    onsets = np.sort(np.concatenate([strip.onsets(wave) for wave in spiked]))
    assert strip.spikes == pytest.approx(onsets - 1, abs=1)


@pytest.mark.parametrize("rhythm", ["paced", "paced_atrial"])
def test_a_faster_heart_inhibits_a_pacemaker_on_demand(rhythm):
    strip = Strip(rhythm, intrinsic_bpm=75)
    assert strip.symbols == "N" * 150 and not len(strip.spikes)


def test_a_pacemaker_on_demand_waits_its_interval_after_any_beat():
    strip = Strip("paced", intrinsic_bpm=47)
    assert min(map(strip.symbols.count, "N/")) > 20
    assert strip.since_last_qrs() == pytest.approx(1000, abs=2)


def test_a_dual_pacemaker_follows_the_sinus_node():
    strip = Strip("paced_dual", intrinsic_bpm=90)
    assert strip.symbols == "/" * 180
    assert strip.spikes == pytest.approx(strip.onsets("p") + 160, abs=2)


@pytest.mark.parametrize("rhythm", ["paced", "paced_atrial", "paced_dual"])
@pytest.mark.parametrize("blind", [{"pacing": "fixed"}, {"sense_loss_percent": 100}])
def test_a_pacemaker_that_senses_nothing_competes_with_the_heart(rhythm, blind):
    strip = Strip(rhythm, intrinsic_bpm=77, **blind)
    assert np.diff(strip.spikes[:: 2 if rhythm == "paced_dual" else 1]) == pytest.approx(
        1000, abs=1
    )
    assert len(strip.idle) > 10 and set(strip.idle) < set(strip.spikes)
    t_ends = np.array([beat.limits[8] for beat in strip.beats])
    assert (strip.onsets("qrs")[1:] >= t_ends[:-1]).all()


def test_a_missed_beat_is_followed_by_an_early_spike():
    strip = Strip("paced", intrinsic_bpm=75, sense_loss_percent=20)
    early = strip.since_last_qrs() < 990
    assert early.sum() == pytest.approx(0.2 * strip.symbols.count("N"), rel=0.35)


@pytest.mark.parametrize("rhythm", ["paced", "paced_atrial", "paced_dual"])
def test_a_spike_that_fails_to_capture_is_marked_and_no_beat_follows(rhythm):
    strip = Strip(rhythm, capture_loss_percent=25)
    assert len(strip.idle) == pytest.approx(30, abs=10)
    assert len(strip.idle) + len(strip.beats) == 120
    assert set(strip.idle) < set(strip.spikes)
    assert not any(strip.uv[at + 2 : at + 500].any() for at in strip.idle)


@pytest.mark.parametrize(("height_uv", "width_us"), [(-2000, 100), (700, 1000), (100_000, 10_000)])
def test_a_spike_has_its_height_and_width(height_uv, width_us):
    values = {"spike_uv": height_uv, "spike_width_us": width_us, "capture_loss_percent": 100}
    block = words(8000)
    Generator(10_000, Signal(rhythm="paced", **values)).fill(block, len(block))
    assert max(block, key=abs) == pytest.approx(height_uv, rel=0.02)
    assert np.count_nonzero(block) == pytest.approx(width_us / 100, abs=1)


@pytest.mark.parametrize(
    "values",
    [
        {"rhythm": "paced_atrial"},
        {"rhythm": "paced_dual"},
        {"rhythm": "paced_dual", "intrinsic_bpm": 80},
        {"rhythm": "paced", "intrinsic_bpm": 80},
        {"rhythm": "paced", "intrinsic_bpm": 58},
        {"rhythm": "paced", "intrinsic_bpm": 58, "pacing": "fixed"},
        {"rhythm": "paced", "intrinsic_bpm": 58, "sense_loss_percent": 50},
        {"rhythm": "paced", "spike_uv": 3000},
        {"rhythm": "paced", "spike_uv": -2000, "spike_width_us": 500},
        {"rhythm": "paced", "spike_uv": 2000, "spike_width_us": 10_000},
    ],
    ids=str,
)
def test_the_monitor_counts_each_beat_once_and_knows_the_paced_ones(values):
    run = MonitoredSignal(values)
    pairs = list(zip(run.matched(), run.truths, strict=True))
    if values.get("spike_width_us") == 10_000:  # so blunt a spike shows only once it has recurred
        pairs.pop(0)
    assert all(beat.paced == (truth.symbol == "/") for beat, truth in pairs)
    assert run.alarm_kinds() == []


@pytest.mark.parametrize("rhythm", ["paced", "paced_atrial", "paced_dual"])
@pytest.mark.parametrize("spike_uv", [0, -20_000])
def test_spikes_without_capture_do_not_hide_an_asystole(rhythm, spike_uv):
    run = MonitoredSignal({"rhythm": rhythm, "capture_loss_percent": 100, "spike_uv": spike_uv})
    assert run.matched() == []
    assert run.alarm_kinds() == ["asystole"]


def test_a_loss_of_some_captures_is_a_bradycardia():
    run = MonitoredSignal({"rhythm": "paced", "capture_loss_percent": 30})
    assert all(beat.paced for beat in run.matched())
    assert "brady" in run.alarm_kinds()
