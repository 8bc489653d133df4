"""The app's turn runs on top of the card's waits, in what is left of a Pico's stack."""

import sys

from ambeat.sim.device import Device, playing

MOST_CALLS = 11  # at 240 bytes each, with `_serve` and the kernels, the 3 KB of drivers/system.py
RHYTHMS = (
    (14, "sinus", 72),
    (7, "asystole", 0),
    (15, "sinus", 160),
    (10, "vt", 170),
    (12, "vf", 0),
    (20, "bigeminy", 70),
)


class Chains:
    """A profiler that keeps each chain of calls that begins at `App._serve`."""

    def __init__(self):
        self.calls, self.seen = [], set()

    def __call__(self, frame, event, _):
        code = frame.f_code
        if event == "call" and (self.calls or code.co_name == "_serve"):
            # The simulated parts are left out, for their front end runs a whole generator.
            real = "firmware" in code.co_filename and None not in self.calls
            self.calls.append(code.co_name if real else None)
            if real:
                self.seen.add(tuple(self.calls[1:]))
        elif event == "return" and self.calls:
            self.calls.pop()


def test_no_chain_of_calls_in_a_turn_is_longer_than_the_stack_allows(tmp_path):
    device, chains = Device(tmp_path, playing(RHYTHMS)), Chains()
    device.app.change({"recording": 1})
    sys.setprofile(chains)
    try:
        for second in range(sum(seconds for seconds, _, _ in RHYTHMS)):
            device.run(1)
            device.press("next" if second % 7 else "send")
    finally:
        sys.setprofile(None)
        device.app.stop()
    assert any("_sounds" in chain for chain in chains.seen)
    assert [chain for chain in chains.seen if len(chain) > MOST_CALLS] == []
