"""The ADS1292R, after TI's datasheet SBAS502B."""

from collections.abc import Callable, Generator, Sequence

from . import ChipError

ID, CONFIG1, CONFIG2, LOFF, CH1SET, CH2SET, RLD_SENS, LOFF_SENS, LOFF_STAT, RESP1, RESP2 = range(11)
RESET_VALUES = (0x73, 0x02, 0x80, 0x10, 0, 0, 0, 0, 0, 0, 0x02, 0x0C)
# register: (mask, the value that those bits must be given)
FIXED_BITS = {
    CONFIG1: (0x78, 0),
    CONFIG2: (0x84, 0x80),
    LOFF: (0x12, 0x10),
    RESP1: (0x02, 0x02),
    RESP2: (0x79, 0x01),
}
GAINS = (6, 1, 2, 3, 4, 8, 12)
POWER_UP_US = 32_000
RESET_US = 70
RESET_PULSE_US = 8
DRIVE_SATURATES_US = 20_000  # assumed: 6 nA take a loose 75 pF lead to its rail
FULL_SCALE = 2**23 - 1


class ADS1292R:
    """While `converting`, call `convert` every `period_us`, then pulse DRDY low."""

    def __init__(self, now_us: Callable[[], float]) -> None:
        self.electrodes_off = 0  # bits 0 to 3: 1P, 1N, 2P, 2N
        self.dead = False  # a dead chip answers zeros and converts nothing
        self._now_us = now_us
        self._powered = True
        self._low_since_us = self._misdriven_us = 0.0
        self._awaits_pulse = True
        self._transfer: Generator[int, int, None] | None = None
        self._answer = 0
        self._reset(POWER_UP_US)

    @property
    def converting(self) -> bool:
        return self._started and self._powered and not self.dead

    @property
    def period_us(self) -> float:
        return 8000 / 2 ** (self.registers[CONFIG1] & 7)

    def check_bus(self, mode: int, hz: float) -> None:
        most_hz = 20_000_000 if self._streaming else 1_024_000  # registers need the slow clock
        if mode != 1 or hz > most_hz:
            raise ChipError(f"ADS1292R needs SPI mode 1 up to {most_hz} Hz, not {mode} at {hz}")

    def reset_pin(self, high: bool) -> None:
        """Drive PWDN/RESET: a short low resets the chip, and a long one powers it down."""
        if self._powered and not high:
            self._low_since_us = self._now_us()
        elif high and not self._powered:
            low_us = self._now_us() - self._low_since_us
            if low_us < RESET_PULSE_US:
                raise ChipError(f"ADS1292R needs RESET low for {RESET_PULSE_US} µs, not {low_us}")
            early = self._awaits_pulse and self._low_since_us < self._ready_us
            self._awaits_pulse = early or low_us >= 4000
            self._reset(POWER_UP_US if self._awaits_pulse else RESET_US)
        self._powered = high

    def convert(self, inputs_uv: Sequence[float]) -> None:
        """Replace the frame with a conversion of (channel 1, channel 2).

        A loose electrode that feeds the leg drive soon takes every channel out of range.
        """
        misdriven = self.electrodes_off & self.registers[RLD_SENS] & 15
        self._misdriven_us = self._misdriven_us + self.period_us if misdriven else 0
        if self._misdriven_us > DRIVE_SATURATES_US:
            inputs_uv = (1e7, 1e7)
        sensed = self.registers[LOFF_SENS] & 15 if self.registers[CONFIG2] & 0x40 else 0
        self._frame = (0xC00000 | (self.electrodes_off & sensed) << 15).to_bytes(3, "big")
        for setting, uv in zip(self.registers[CH1SET : CH2SET + 1], inputs_uv, strict=True):
            self._frame += self._code(setting, uv).to_bytes(3, "big", signed=True)

    def select(self, selected: bool) -> None:
        self._transfer = self._serve() if selected else None
        if self._transfer:
            self._answer = next(self._transfer)

    def exchange(self, byte: int) -> int:
        if self._transfer is None or self.dead or not self._powered:
            return 0
        if self._now_us() < self._ready_us:
            raise ChipError("ADS1292R was addressed before its reset had ended")
        if self._awaits_pulse:
            raise ChipError("ADS1292R needs a pulse on RESET once it has powered up")
        answer, self._answer = self._answer, self._transfer.send(byte)
        return answer

    def _reset(self, wait_us: int) -> None:
        self.registers = bytearray(RESET_VALUES)
        self._streaming = True
        self._started = False
        self._frame = bytes(9)
        self._ready_us = self._now_us() + wait_us

    def _code(self, setting: int, uv: float) -> int:
        config = self.registers[CONFIG2]
        if setting & 0x80 or not config & 0x20:
            return 0
        reference_uv = 4_033_000 if config & 0x10 else 2_420_000
        test_uv = reference_uv / 2400 if config & 2 else 0
        uv = {0: uv, 5: test_uv}.get(setting & 15, 0)
        code = round(uv * GAINS[setting >> 4 & 7] * FULL_SCALE / reference_uv)
        return max(-FULL_SCALE - 1, min(FULL_SCALE, code))

    def _serve(self) -> Generator[int, int, None]:
        """Yield each byte for DOUT, and receive the byte that came on DIN meanwhile."""
        waiting = list(self._frame) if self._streaming else []
        while True:
            command = yield waiting.pop(0) if waiting else 0
            if command in (0x08, 0x0A):
                self._started = command == 0x08
            elif command in (0x10, 0x11):
                self._streaming = command == 0x10
            elif command == 0x06:
                self._reset(RESET_US)
            elif command and self._streaming:
                raise ChipError(f"ADS1292R ignores command {command:#04x} until SDATAC")
            elif command == 0x12:
                waiting = list(self._frame)
            elif command >> 5 in (1, 2):
                first = command & 31
                end = first + 1 + (yield 0)
                if end > len(self.registers):
                    raise ChipError(f"ADS1292R has no register {end - 1}")
                for address in range(first, end):
                    if command >> 5 == 1:
                        yield self.registers[address]
                    else:
                        self._write(address, (yield 0))
            elif command not in (0x00, 0x02, 0x04, 0x1A):
                raise ChipError(f"ADS1292R has no command {command:#04x}")

    def _write(self, address: int, value: int) -> None:
        mask, fixed = FIXED_BITS.get(address, (0, 0))
        bad_gain = address in (CH1SET, CH2SET) and value >> 4 & 7 == 7
        if address == ID or value & mask != fixed or bad_gain:
            raise ChipError(f"ADS1292R register {address} cannot be {value:#04x}")
        self.registers[address] = value
