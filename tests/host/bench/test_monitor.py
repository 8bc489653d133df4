"""The monitor on the whole bench. A ratchet: failing.txt names exactly the tests that fail.

To write it anew: ambeat bench | awk '/^FAIL/ {print $2}' > tests/host/bench/failing.txt
A name may be added only by a commit that says why.
"""

from pathlib import Path

import pytest
from ambeat.bench.run import chosen, run
from ambeat_core.synth.signal import RHYTHMS, TONES

FAILING = set(Path(__file__).with_name("failing.txt").read_text(encoding="utf-8").split())
TRIALS = chosen()


def group_of(trial):
    parts = trial.name.split("/")
    return "/".join(parts[: 2 if parts[0] == "rhythm" else 1])


def surprises(trials, **settings):
    results = (run(trial, settings) for trial in trials)
    return [
        f"{name} passes now; take it off the list" if passed else f"{name}: {measured}"
        for name, _, measured, passed, _ in results
        if passed == (name in FAILING)
    ]


@pytest.mark.parametrize("group", dict.fromkeys(map(group_of, TRIALS)))
def test_only_the_listed_tests_fail(group):
    assert surprises(trial for trial in TRIALS if group_of(trial) == group) == []


@pytest.mark.parametrize("rate_hz", [200, 500])
@pytest.mark.parametrize(
    "group", ["detect", "ignore", "mains", "drift", "offset", "tall-t", "step"]
)
def test_the_detector_does_as_well_at_other_sampling_rates(group, rate_hz):
    assert surprises(chosen([group]), rate_hz=rate_hz) == []


def test_each_name_is_one_test():
    names = {trial.name for trial in TRIALS}
    assert len(names) == len(TRIALS) >= 150
    assert names >= FAILING


def test_every_generated_rhythm_must_keep_its_name_for_three_minutes():
    played = {tuple(trial.steps[-1].split()[:2]) for trial in chosen(["rhythm"])}
    rhythms = set(RHYTHMS) - {*TONES, "pulse", "qrs_test", "tall_t"}
    assert played == {("180", f"rhythm={rhythm}") for rhythm in rhythms}
