from array import array

import pytest
from ambeat.formats.amb.reader import AmbFile
from ambeat.link.capture import Capture
from ambeat.link.reader import Restart, Samples, Status
from ambeat_core.events import Alarm, Beat, Episode, PWave, Rhythm
from ambeat_core.samples import MISSING


def status(rate_hz=250):
    return Status(rate_hz, 1, ("II",), 1000, None, 0, 0, None, None, 0)


def second(number):
    """Each value is its own index."""
    return Samples(250 * number, 1, array("i", range(250 * number, 250 * number + 250)))


@pytest.fixture
def captured(tmp_path):
    def capture(timeline, seconds=None):
        capture = Capture(tmp_path / "out.amb", seconds, print)
        for now_s, messages in timeline.items():
            for message in messages:
                capture.add(message, now_s)
        capture.close()
        return [AmbFile(path) for path in capture.paths]

    return capture


def test_a_late_pc_starts_at_the_fresh_samples(captured):
    alarms = [Alarm("vf", "lethal", 5, 90), Alarm("brady", "major", 100)]
    stale = [status(), second(0), Beat(10, None), *alarms]
    (file,) = captured({0: stale, 0.1: [second(900)], 1.1: [second(901), Beat(225_100, 800)]})
    assert file.digital()[:, 0].tolist() == list(range(225_000, 225_500))
    assert [beat.sample for beat in file.events().beats] == [100]
    assert [(alarm.kind, alarm.start) for alarm in file.events().alarms] == [("brady", 0)]


def test_p_waves_are_not_stored(captured):
    (file,) = captured(
        {0: [status(), second(0), PWave(60, True)], 2: [second(1), PWave(90, False)]}
    )
    assert (file.length, file.events()) == (500, ([], [], [], [], []))


def test_a_reset_leaves_a_gap_by_the_clock_and_ends_open_alarms(captured):
    before = {1: [status(), second(0)], 2: [second(1), Alarm("tachy", "major", 300)]}
    after = {7: [Restart(), second(1)], 8: [status(), second(2), Beat(600, None)]}
    after[8].append(Episode("button", 700, 700))
    (file,) = captured(before | after)
    assert file.digital()[:, 0].tolist() == [*range(500), *[MISSING] * 1000, *range(250, 750)]
    assert [(alarm.start, alarm.end) for alarm in file.events().alarms] == [(300, 500)]
    assert [beat.sample for beat in file.events().beats] == [1850]
    assert file.events().buttons == [1950]


def test_a_reset_ends_the_timeline_with_its_drafts(captured):
    drafts = [Rhythm("sinus", 0), Rhythm("svt", 400), Rhythm("af", 300)]
    before = {1: [status(), second(0)], 2: [second(1), *drafts]}
    after = {7: [Restart(), second(1)], 8: [status(), second(2), Rhythm("vt", 600)]}
    after[8].append(Rhythm("unknown", 0, 600))
    (file,) = captured(before | after)
    assert [(each.kind, each.start, each.end) for each in file.events().rhythms] == [
        ("sinus", 0, 300), ("af", 300, 500), ("unknown", 1250, 1850), ("vt", 1850, None)
    ]  # fmt: skip


def test_samples_that_come_in_one_read_do_not_stretch_the_gap_of_a_reset(captured):
    after = {6: [Restart(), status(), second(0)], 9: [second(1), second(2), second(3)]}
    (file,) = captured({1: [status(), second(0)], 2: [second(1)]} | after)
    assert file.length == 9 * 250


def test_a_new_rate_goes_to_a_new_file_and_spares_an_old_one(captured, tmp_path):
    (tmp_path / "out-2.amb").write_text("mine")
    files = captured({1: [status(), second(0)], 5: [Restart(), status(500), second(0)]})
    assert [(file.path.name, file.fs) for file in files] == [("out.amb", 250), ("out-3.amb", 500)]
    assert (tmp_path / "out-2.amb").read_text() == "mine"


def test_the_time_limit_counts_gaps(captured):
    (file,) = captured({1: [status(), second(0)], 2: [second(1)], 99: [second(98)]}, seconds=3)
    assert file.digital()[:, 0].tolist() == [*range(500), *[MISSING] * 250]
