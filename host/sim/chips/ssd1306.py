"""The SSD1306 display controller on I2C, with a 128 x 64 panel."""

from . import ChipError

# command: how many argument bytes follow
ARGUMENTS = {0x21: 2, 0x22: 2}
ARGUMENTS |= dict.fromkeys((0x20, 0x81, 0x8D, 0xA8, 0xAD, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB), 1)
ARGUMENTS |= dict.fromkeys((0x2E, 0xA0, 0xA1, 0xA4, 0xA5, 0xA6, 0xA7, 0xAE, 0xAF, 0xC0, 0xC8), 0)
ARGUMENTS |= dict.fromkeys(range(0x40, 0x80), 0)


class SSD1306:
    """`memory` is 8 pages of 128 columns, bit 0 on top. Only horizontal addressing is modelled."""

    address = 0x3C

    def __init__(self) -> None:
        self.memory = bytearray(1024)
        self.data_bytes = 0
        self._on = False
        self._settings = {0x20: [2], 0x21: [0, 127], 0x22: [0, 7], 0x8D: [0x10]}
        self._column = self._page = 0
        self._pending: list[int] = []

    @property
    def lit(self) -> bool:
        """Whether the panel shows anything: it needs its charge pump too."""
        return self._on and self._settings[0x8D] == [0x14]

    def write(self, data: bytes) -> None:
        at = 0
        while at < len(data):
            control = data[at]
            if control & 0x3F:
                raise ChipError(f"SSD1306 has no control byte {control:#04x}")
            end = at + 2 if control & 0x80 else len(data)
            for byte in data[at + 1 : end]:
                (self._data if control & 0x40 else self._command)(byte)
            at = end

    def _command(self, byte: int) -> None:
        command, *values = self._pending = [*self._pending, byte]
        if command not in ARGUMENTS:
            self._pending = []
            raise ChipError(f"SSD1306 has no command {command:#04x}")
        if len(values) < ARGUMENTS[command]:
            return
        self._pending = []
        if command in (0x21, 0x22):
            if not values[0] <= values[1] <= (127 if command == 0x21 else 7):
                raise ChipError(f"SSD1306 has no window {values}")
            if command == 0x21:
                self._column = values[0]
            else:
                self._page = values[0]
        elif command in (0xAE, 0xAF):
            self._on = command == 0xAF
        self._settings[command] = values

    def _data(self, byte: int) -> None:
        if self._pending or self._settings[0x20] != [0]:
            raise ChipError("SSD1306 got data inside a command, or without horizontal addressing")
        self.memory[self._page * 128 + self._column] = byte
        self.data_bytes += 1
        (left, right), (top, bottom) = self._settings[0x21], self._settings[0x22]
        self._column += 1
        if self._column > right:
            self._column = left
            self._page = top if self._page == bottom else self._page + 1
