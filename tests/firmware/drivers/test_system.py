"""Clock, reset cause, and the serial ports that the emulator does not have."""

from tests.support.hardware import Bench, build


def test_the_clock_skips_the_weekday():
    bench, board = build("pico_bare")
    datetime = bench.machine.RTC.return_value.datetime
    board.system.set_clock((2031, 2, 3, 4, 5, 6))
    datetime.assert_called_with((2031, 2, 3, 0, 4, 5, 6, 0))
    datetime.return_value = (2031, 2, 3, 0, 4, 5, 6, 0)
    assert board.system.clock() == (2031, 2, 3, 4, 5, 6)


def test_a_wanted_reset_is_not_blamed_on_the_watchdog():
    bench, board = build("pico_bare")
    bench.machine.reset_cause.return_value = bench.machine.WDT_RESET
    assert board.system.reset_cause() == "watchdog"
    bench.registers[0x40058008] = 2
    assert board.system.reset_cause() == "reset"


def test_a_modem_takes_the_link_and_never_gets_more_than_its_buffer():
    bench = Bench()
    bench.inputs[1] = lambda: 1
    _, board = build("pico_ads1292r", bench)
    uart = bench.machine.UART.return_value
    uart.write.side_effect = lambda buffer, start, count: count
    uart.txdone.side_effect = [True, False, False, True]
    assert [board.serial.write(bytes(400), 100, 400) for _ in range(4)] == [300, 212, 0, 300]


def test_the_esp32_console_is_paced_to_its_baud_rate():
    bench, board = build("esp32")
    bench.modules["sys"].stdout.buffer.write.side_effect = lambda buffer, start, count: count
    counts = []
    for pause_ms in (0, 0, 5, 4000):
        bench.wait(1000 * pause_ms)
        counts.append(board.serial.write(bytes(400), 0, 400))
    assert counts == [128, 0, 55, 128]
