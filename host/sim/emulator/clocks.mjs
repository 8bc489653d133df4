// The PLLs and the clock tree, as far as they set the speed of the core and of the serial buses.
// rp2350js holds both at 125 MHz whatever the firmware asks for.

const CRYSTAL_HZ = 12e6, PLL_LOCKED = 1 << 31;
const PLL_CS = 0, PLL_FBDIV = 8, PLL_PRIM = 12;
const SYS_CTRL = 0x3c, SYS_DIV = 0x40, PERI_CTRL = 0x48;

/** Make a peripheral's registers at `offsets` keep what is written, and report each write. */
function remember(peripheral, offsets, changed) {
  const held = Object.fromEntries(offsets.map((offset) => [offset, 0]));
  const read = peripheral.readUint32.bind(peripheral), write = peripheral.writeUint32.bind(peripheral);
  peripheral.readUint32 = (offset) => held[offset] ?? read(offset);
  peripheral.writeUint32 = (offset, value) => {
    write(offset, value);
    if (offset in held) { held[offset] = value >>> 0; changed(); }
  };
  return held;
}

/** Returns a function that gives the ticks of the core's clock so far, and the seconds of USB's. */
export function attachClocks(chip, { clocks, plls, dividerShift, wakeEn1, usbClockBit }) {
  const tree = remember(chip.peripherals[clocks], [SYS_CTRL, SYS_DIV, PERI_CTRL, wakeEn1], update);
  let countedNs = 0, ticks = 0, usbS = 0, usbRuns = true;
  tree[wakeEn1] = 2 ** 31 - 1;
  const held = plls.map((address) => {
    const pll = chip.peripherals[address], registers = remember(pll, [PLL_CS, PLL_FBDIV, PLL_PRIM], update);
    const read = pll.readUint32;
    pll.readUint32 = (offset) => (offset === PLL_CS ? (read(offset) | PLL_LOCKED) >>> 0 : read(offset));
    return registers;
  });

  function use() {
    const seconds = (chip.clock.nanos - countedNs) / 1e9;
    countedNs = chip.clock.nanos;
    return [ticks += seconds * chip.clkSys, usbS += seconds * usbRuns];
  }

  function update() {
    use();
    usbRuns = Boolean((tree[wakeEn1] >> usbClockBit) & 1);
    const [sysHz, usbHz] = held.map(({ [PLL_CS]: cs, [PLL_FBDIV]: feedback, [PLL_PRIM]: post }) =>
      (CRYSTAL_HZ / (cs & 63)) * feedback / (((post >> 16) & 7) * ((post >> 12) & 7)));
    // The ring oscillator, which runs only while the chip starts, counts as the crystal.
    const sourceHz = tree[SYS_CTRL] & 1 ? [sysHz, usbHz][(tree[SYS_CTRL] >> 5) & 7] : CRYSTAL_HZ;
    const hz = (sourceHz ?? CRYSTAL_HZ) / (tree[SYS_DIV] / 2 ** dividerShift || 1);
    if (Number.isFinite(hz) && hz > 0) chip.clkSys = hz;
    const peripheralHz = [chip.clkSys, sysHz, usbHz][(tree[PERI_CTRL] >> 5) & 7] ?? CRYSTAL_HZ;
    if (Number.isFinite(peripheralHz) && peripheralHz > 0) chip.clkPeri = peripheralHz;
  }

  return use;
}
