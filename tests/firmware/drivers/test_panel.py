"""Display, keys, lights, buzzer and DACs."""

import random

import pytest
from ambeat.sim.chips import ChipError
from ambeat.sim.chips.keypad import BUTTONS, ROWS, Keypad
from ambeat.sim.chips.ssd1306 import SSD1306

from tests.support.hardware import build


def test_the_display_changes_only_inside_the_window():
    bench, board = build("pico_ad8232")
    with pytest.raises(OSError):
        board.display()
    chip = bench.i2c[0x3C] = SSD1306()
    chip.memory[:] = b"\x55" * 1024
    display = board.display()
    assert chip.lit and not any(chip.memory)
    chance = random.Random(2)
    for left, right, top, bottom in [(0, 0, 0, 0), (127, 127, 2, 7), (5, 7, 1, 3), (9, 99, 6, 7)]:
        display.buffer[:] = chance.randbytes(1024)
        inside = [128 * y + x for y in range(top, bottom + 1) for x in range(left, right + 1)]
        expected, chip.data_bytes = bytearray(chip.memory), 0
        for at in inside:
            expected[at] = display.buffer[at]
        display.show(left, right, top, bottom)
        assert chip.memory == expected
        assert chip.data_bytes < len(inside) + 8
    with pytest.raises(ValueError, match="window"):
        display.show(0, 128, 0, 7)


@pytest.mark.parametrize("sent", ["00ff", "0021 0080", "4000", "01ae"])
def test_the_display_model_rejects_wrong_commands(sent):
    with pytest.raises(ChipError):
        SSD1306().write(bytes.fromhex(sent))


def wired_keys():
    bench, board = build("pico_ad8232")
    pad = Keypad()
    for column in range(4):
        bench.inputs[6 + column] = lambda column=column: pad.column_levels(
            [not bench.levels[row] for row in range(2, 6)]
        )[column]
    return pad, board.keys


def test_every_key_is_reported_once_however_it_bounces():
    pad, keys = wired_keys()
    names, seen, now_ms = [*BUTTONS, *"".join(ROWS)], [], 2**30 - 105
    for name in names:
        for at, closed in enumerate("1010011111111111111110100100000000"):
            pad.pressed = {name} if closed == "1" else set()
            now_ms = (now_ms + 5) % 2**30
            if key := keys.poll(now_ms):
                seen.append((key, at))
    assert seen == [(name, 0) for name in names]


def test_lights_and_buzzer():
    bench, board = build("pico_ad8232")
    board.lights.set(True, False, True)
    assert [bench.levels[pin] for pin in (21, 22, 25)] == [1, 0, 1]
    pwm = bench.machine.PWM.return_value
    for hz in (880, 880, 0):
        board.buzzer.tone(hz)
    assert list(map(str, pwm.method_calls)) == [
        "call.freq(880)",
        "call.duty_u16(32768)",
        "call.duty_u16(0)",
    ]
