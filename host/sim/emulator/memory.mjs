// The memory and the registers that rp2350js shares with the short cuts in thumb.mjs and thumb2.mjs.

const REGION = 0x400000; // ROM, flash and RAM each get this much of one buffer
export const NOT_MEMORY = 0xcfc00000 | 0;
export const RAM = 0x20000000 >> 20;

const buffer = new ArrayBuffer(4 * REGION);
export const bytes = new Uint8Array(buffer), halves = new Uint16Array(buffer), words = new Int32Array(buffer);
export const registers = new Uint32Array(16), r = new Int32Array(registers.buffer);
export const place = (address) => ((address >> 6) & (3 * REGION)) | (address & (REGION - 1));

/** Move the chip's memory into the shared buffer, so that flash outlives a reset. */
export function adopt(chip) {
  const view = (Kind, region, { byteLength }) =>
    new Kind(buffer, region * REGION, Math.min(byteLength, REGION) / (Kind.BYTES_PER_ELEMENT ?? 1));
  bytes.set(new Uint8Array(chip.bootrom.buffer));
  chip.bootrom = view(Uint32Array, 0, chip.bootrom);
  for (const [region, memory] of [[1, 'flash'], [2, 'sram']]) {
    for (const name of ['', '16', '32', 'View'].map((kind) => memory + kind))
      if (chip[name]) chip[name] = view(chip[name].constructor, region, chip[name]);
  }
  chip.sram.fill(0);
  const { core0 } = chip, [owner, name] = core0.regs ? [core0.regs, 'r'] : [core0, 'registers'];
  registers.set(owner[name]);
  owner[name] = registers;
}
