"""Stand-ins for `machine`, `rp2` and MicroPython's `time`, with a virtual clock and chip models."""

import builtins
import sys
from array import array
from collections import defaultdict
from types import SimpleNamespace
from unittest.mock import MagicMock

from ambeat_core.settings import Settings

from tests.support import PACKAGES

TICKS = 1 << 30
RAM = 0x2000_0000
ADC_CS, ADC_FCS, ADC_FIFO, ADC_DIV = 0x4004C000, 0x4004C008, 0x4004C00C, 0x4004C010


class Bench:
    """One microcontroller. `load` imports a driver or board file that sees only this bench."""

    def __init__(self):
        self.now_us = (TICKS - 2000) * 1000  # the millisecond ticks are about to wrap
        self.levels = defaultdict(int)  # by pin
        self.inputs = {}  # pin: function that gives its level
        self.watchers = {}  # pin: function that is told its level
        self.handlers = {}
        self.spi = defaultdict(list)  # bus: chips
        self.i2c = {}  # address: chip
        self.code = lambda channel, time_s: 2048
        self.registers = defaultdict(int)
        self.dma = []
        self.conversions = 0
        self.machine = MagicMock(mem32=self.registers, mem16=self.registers)
        self.machine.Pin = type("Pin", (Pin,), {"bench": self})
        self.machine.SPI = type("SPI", (SPI,), {"bench": self})
        self.machine.I2C = lambda *_, **__: SimpleNamespace(
            writeto=self._write_i2c, readfrom=lambda address, count: self.i2c[address].read(count)
        )
        self.rtc = (2021, 1, 1, 4, 0, 0, 0, 0)  # it stands still
        self.machine.RTC = lambda: SimpleNamespace(datetime=self._datetime)
        self.machine.ADC.return_value.read_u16.return_value = 0x6000
        self.modules = {
            "machine": self.machine,
            "rp2": SimpleNamespace(DMA=lambda: DMA(self)),
            "uctypes": SimpleNamespace(addressof=lambda _: RAM),
            "vfs": MagicMock(),
            "select": MagicMock(),
            "sys": MagicMock(),
            "time": SimpleNamespace(
                ticks_ms=lambda: int(self.now_us // 1000) % TICKS,
                ticks_us=lambda: int(self.now_us) % TICKS,
                ticks_add=lambda ticks, delta: (ticks + delta) % TICKS,
                ticks_diff=lambda new, old: (new - old + TICKS // 2) % TICKS - TICKS // 2,
                sleep_ms=lambda ms: self.wait(1000 * ms),
                sleep_us=self.wait,
            ),
        }

    def clock(self):
        return self.now_us

    def load(self, name):
        if name not in self.modules:
            package, _, stem = name.partition(".")
            path = PACKAGES[package] / f"{stem}.py"
            module = self.modules[name] = type(sys)(name)
            module.__package__ = package
            module.__builtins__ = {**vars(builtins), "__import__": self._import}
            exec(compile(path.read_text("utf-8"), path, "exec"), vars(module))  # noqa: S102
        return self.modules[name]

    def attach(self, chip, bus, select_pin):
        self.spi[bus].append((chip, select_pin))
        self.watchers[select_pin] = lambda level: chip.select(not level)
        self.levels[select_pin] = 1
        return chip

    def wait(self, duration_us):
        """Let time pass, and the RP2040's ADC run if it is set up to."""
        self.now_us += duration_us
        control = self.registers[ADC_CS]
        if control & 9 == 9 and self.registers[ADC_FCS] == 0x1000009:
            inputs = [channel for channel in range(5) if control >> 16 + channel & 1]
            period_us = (1 + self.registers[ADC_DIV] / 256) / 48
            fill = self.dma[0]
            while (self.conversions + 1) * period_us <= self.now_us - fill.started_us:
                scan, place = divmod(self.conversions, len(inputs))
                self.conversions += 1
                fill.transfer(self.code(inputs[place], scan * len(inputs) * period_us / 1e6))

    def _import(self, name, scope=None, _=None, names=(), level=0):
        if level:
            name = f"{scope['__package__']}.{name}".rstrip(".")
        if name in ("ambeat_drivers", "ambeat_boards"):
            return SimpleNamespace(**{stem: self.load(f"{name}.{stem}") for stem in names})
        if name in self.modules or name.startswith(("ambeat_drivers", "ambeat_boards")):
            return self.load(name)
        return __import__(name, fromlist=names)

    def _datetime(self, now=None):
        self.rtc = now or self.rtc
        return self.rtc

    def _write_i2c(self, address, data):
        if address not in self.i2c:
            raise OSError(5)
        self.i2c[address].write(bytes(data))
        return len(data)


class Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP, PULL_DOWN, IRQ_FALLING = range(6)

    def __init__(self, number, mode=None, pull=None, value=None):
        self.number = number
        if value is not None or pull == self.PULL_UP:
            self(1 if value is None else value)

    def __call__(self, level=None):
        bench = self.bench
        if level is None:
            return bench.inputs.get(self.number, lambda: bench.levels[self.number])()
        if bench.levels[self.number] != level:
            bench.levels[self.number] = int(level)
            bench.watchers.get(self.number, bool)(bool(level))
        return None

    def irq(self, handler, trigger=None, hard=False):
        assert handler is None or (hard and trigger == self.IRQ_FALLING)
        self.bench.handlers[self.number] = handler


class SPI:
    def __init__(self, bus, baudrate, polarity=0, phase=0, **_):
        self.bus = bus
        self.init(baudrate, polarity, phase)

    def init(self, baudrate, polarity, phase):
        self.hz, self.mode = baudrate, 2 * polarity + phase

    def write_readinto(self, data, answer):
        for at, byte in enumerate(data):
            answer[at] = 0xFF
            self.bench.now_us += 8e6 / self.hz
            for chip, select_pin in self.bench.spi[self.bus]:
                if not self.bench.levels[select_pin]:
                    chip.check_bus(self.mode, self.hz)
                    answer[at] = chip.exchange(byte)
                else:
                    chip.exchange(byte)

    def write(self, data):
        self.write_readinto(data, bytearray(len(data)))

    def readinto(self, answer, fill=0):
        self.write_readinto([fill] * len(answer), answer)

    def read(self, count, fill=0):
        answer = bytearray(count)
        self.readinto(answer, fill)
        return bytes(answer)


class DMA:
    """Enough of a channel to fill a buffer from the ADC, and to be restarted by another."""

    def __init__(self, bench):
        self.bench = bench
        self.channel = len(bench.dma)
        self.pack_ctrl = dict
        bench.dma.append(self)

    def config(self, read, write, count, ctrl, trigger=False):
        self.source, self.target, self.count, self.ctrl = read, write, count, ctrl
        self.write, self.busy = RAM, trigger
        self.started_us, self.bench.conversions = self.bench.now_us, 0

    def transfer(self, code):
        if not (self.busy and self.source == ADC_FIFO and self.ctrl["treq_sel"] == 36):
            return
        at = (self.write - RAM) // 2
        self.target[at] = code
        self.write += 1 << self.ctrl["size"]
        if at + 1 == self.count:
            chained = self.bench.dma[self.ctrl["chain_to"]]
            self.busy = chained.target == 0x5000002C + 0x40 * self.channel
            self.write = chained.source[0]

    def active(self, busy):
        self.busy = busy

    def close(self):
        assert not self.busy, "MicroPython 1.25 leaves a closed channel running"
        self.bench.dma.remove(self)


def drain(front_end):
    """Read all that waits, in small blocks, as a list of frames."""
    leads, found = front_end.leads, []
    block = array("i", [0] * 17 * leads)
    while frames := front_end.read(block):
        found += [tuple(block[at * leads : (at + 1) * leads]) for at in range(frames)]
    return found


def build(name, bench=None, **settings):
    """Return a bench and the board built on it."""
    bench = bench or Bench()
    return bench, bench.load(f"ambeat_boards.{name}").build(Settings(**settings))
