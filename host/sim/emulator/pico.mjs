// An RP2040 that runs in lockstep with pico.py: one JSON array a line, each way.
// Usage: node pico.mjs RP2040JS_INDEX BOOT_ROM FLASH_IMAGE fast|plain
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { UsbHost, attachBuses } from './buses.mjs';
import { Heap } from './heap.mjs';
import { adopt, burst } from './thumb.mjs';

const [library, romFile, flashFile, speed] = process.argv.slice(2);
const { RP2040, USBCDC, GPIOPinState } = await import(pathToFileURL(library));
const CYCLE_NS = 8, WATCHDOG = 0x40058, UNDEFINED_INSTRUCTION = 0xde00;
const ERASE_NS = 45e6 / 4096, PROGRAM_NS = 0.4e6 / 256; // a byte; typical of the W25Q16JV
const HEAP_PERIOD_CYCLES = 250_000;

console.warn = () => {}; // rp2040js complains when a soft reset looks for the second core

const rom = fs.readFileSync(romFile), inputs = new Map(), inbox = Buffer.alloc(1 << 16);
let chip, usb, heap, romCalls, watched = new Set();
let bootNs = 0, stalledUntilNs = 0, resetDue = false;
let cycles = 0, heapDueCycles = 0, heapFreeMin = null, resets = 0, erases = 0;

function send(message) {
  const line = Buffer.from(JSON.stringify(message) + '\n');
  for (let done = 0; done < line.length; ) done += fs.writeSync(1, line, done);
}

/** Every message from Python begins with the input pins that have changed. */
function receive() {
  let line = '';
  while (!line.endsWith('\n')) {
    const count = fs.readSync(0, inbox);
    if (!count) process.exit();
    line += inbox.latin1Slice(0, count);
  }
  const [pins, ...rest] = JSON.parse(line);
  for (const [pin, level] of pins) { inputs.set(pin, level); settle(chip.gpio[pin]); }
  return rest;
}

function ask(kind, ...values) {
  send([kind, bootNs + chip.clock.nanos, ...values]);
  return receive()[0];
}

const isHigh = (pin) => [GPIOPinState.High, GPIOPinState.InputPullUp].includes(pin.value);

/** A pin reads what it drives; else what drives it; else its pull. */
function settle(pin) {
  const level = pin.outputEnable ? isHigh(pin) : Boolean(inputs.get(pin.index) ?? isHigh(pin));
  if (level !== pin.rawInputValue) pin.setInputValue(level);
}

function fault(cause) {
  send(['fault', bootNs + chip.clock.nanos, `${cause} at ${chip.core.PC.toString(16)}`]);
  process.exit(1);
}

/** rp2040js cannot write flash, so the boot ROM's routines are replaced. */
function trapFlashRoutines() {
  const r = chip.core.registers, nothing = () => {};
  const routines = {
    RE() {
      chip.flash.fill(255, r[0], r[0] + r[1]);
      stalledUntilNs = chip.clock.nanos + ERASE_NS * r[1];
      erases++;
    },
    RP() {
      for (let i = 0; i < r[2]; i++) chip.flash[r[0] + i] &= chip.readUint8(r[1] + i);
      stalledUntilNs = chip.clock.nanos + PROGRAM_NS * r[2];
    },
    IF: nothing, EX: nothing, FC: nothing, CX: nothing,
  };
  const code = new Uint16Array(chip.bootrom.buffer, 0, rom.length / 2);
  romCalls = new Map();
  for (let entry = rom.readUInt16LE(0x14); rom.readUInt16LE(entry); entry += 4) {
    const routine = routines[rom.latin1Slice(entry, entry + 2)];
    const address = rom.readUInt16LE(entry + 2) & ~1;
    if (routine) { romCalls.set(address, routine); code[address / 2] = UNDEFINED_INSTRUCTION; }
  }
}

function boot() {
  const before = chip;
  chip = new RP2040();
  adopt(chip);
  new Uint8Array(chip.bootrom.buffer).set(rom);
  trapFlashRoutines();
  chip.core.reset();
  chip.core.PC = 0x10000000;
  const ignore = () => {};
  chip.logger = {
    debug: ignore, warn: ignore,
    info: (_, text) => { if (text === 'SEV') chip.core.eventRegistered = true; }, // only logged
    error: (_, text) => { if (text.includes('aligned')) fault(text); },
  };
  chip.onBreak = () => {
    const routine = romCalls.get(chip.core.PC - 2) ?? fault('breakpoint');
    routine();
    chip.core.PC = chip.core.LR & ~1;
  };
  const watchdog = chip.peripherals[WATCHDOG];
  watchdog.onWatchdogTrigger = () => {
    resetDue = true;
    watchdog.timer.enable = watchdog.alarm.enable = false; // or it fires for ever at this instant
  };
  if (before) {
    const { reason, scratchData } = before.peripherals[WATCHDOG];
    Object.assign(watchdog, { reason, scratchData });
    bootNs += before.clock.nanos;
    resets++;
  }
  for (const pin of chip.gpio) {
    pin.rawInputValue = false;
    pin.addListener(() => {
      settle(pin);
      if (watched.has(pin.index)) ask('pin', pin.index, pin.outputEnable ? +isHigh(pin) : null);
    });
    settle(pin);
  }
  attachBuses(chip, ask);
  const { received = [], reading = true } = usb ?? {};
  usb = Object.assign(new UsbHost(chip, new USBCDC(chip.usbCtrl)), { received, reading });
  heap = new Heap(chip);
  stalledUntilNs = 0;
  resetDue = false;
}

function runUntil(endNs) {
  const { clock, core } = chip, fast = speed === 'fast';
  while (clock.nanos < endNs && !resetDue) {
    const quietNs = Math.min(endNs, clock.nextAlarm?.nanos ?? endNs) - clock.nanos;
    if (clock.nanos < stalledUntilNs) { // the core spins with interrupts off; DMA goes on
      const stallNs = Math.min(endNs, stalledUntilNs) - clock.nanos;
      cycles += Math.round(stallNs / CYCLE_NS);
      clock.tick(stallNs);
    } else if (core.waiting) {
      if (core.interruptsUpdated && core.checkForInterrupts()) core.waiting = false;
      else clock.tick(quietNs);
    } else {
      const limit = Math.min(Math.ceil(quietNs / CYCLE_NS), HEAP_PERIOD_CYCLES) | 0;
      const used = (fast && !core.interruptsUpdated && burst(core, limit)) || core.executeInstruction();
      cycles += used;
      clock.tick(used * CYCLE_NS);
      if (cycles >= heapDueCycles) {
        heapDueCycles = cycles + HEAP_PERIOD_CYCLES;
        const free = heap.free();
        if (free !== null && (heapFreeMin === null || free < heapFreeMin)) heapFreeMin = free;
      }
    }
  }
}

const commands = {
  run(endNs, sent, reading) {
    usb.unsent = usb.unsent.concat([...Buffer.from(sent, 'hex')]);
    usb.reading = reading;
    usb.exchange();
    runUntil(endNs - bootNs);
    if (resetDue) boot();
    const received = Buffer.from(usb.received.splice(0)).toString('hex');
    return [received, usb.connected, cycles, heapFreeMin, resets, erases];
  },
  watch(pins) { watched = new Set(pins); },
  stack() { return heap.stackUntouched(); },
  save() { fs.writeFileSync(flashFile, chip.flash); },
};

boot();
chip.flash.set(fs.readFileSync(flashFile));
for (;;) {
  const [name, ...values] = receive();
  const result = commands[name](...values);
  send(['done', bootNs + chip.clock.nanos, result ?? null]);
}
