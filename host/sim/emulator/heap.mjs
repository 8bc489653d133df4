// How much of MicroPython's heap a collection would leave free, found without disturbing it.

const STATIC_WORDS = 0x4000; // MicroPython's own variables end well before this
const RAM = 0x20000000, BLOCK_BYTES = 16, FREE = 0, TAIL = 2, SP = 13;

export class Heap {
  constructor(bytes, registers, stackBytes) {
    Object.assign(this, { bytes, registers, stackBytes, area: null });
    this.words = new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  }

  /** Find mp_state_mem_area_t by its shape, as a UF2 file has no symbols. */
  locate() {
    for (let at = 0; at < STATIC_WORDS; at++) {
      const table = this.words[at], size = this.words[at + 1];
      if (table < RAM || size < 1024 || size > 8192) continue;
      // One or two further tables may be named before the pool.
      for (const skip of [3, 4]) {
        const start = this.words[at + skip], end = this.words[at + skip + 1];
        if (start > table && end - start === 4 * BLOCK_BYTES * size)
          return { table: table - RAM, start, end, blocks: 4 * size };
      }
    }
    return null;
  }

  /** Bytes at the bottom of the C stack, which ends RAM, that have never been written. */
  stackUntouched() {
    const bottom = this.words.length - this.stackBytes / 4;
    return 4 * this.words.subarray(bottom).findIndex((word) => word !== 0);
  }

  /** Bytes that nothing in static memory, stack or registers reaches; null before start-up. */
  free() {
    if (!(this.area ??= this.locate())) return null;
    const { table, start, end, blocks } = this.area, { bytes, words } = this;
    const kind = (block) => (bytes[table + (block >> 2)] >> (2 * (block & 3))) & 3;
    const seen = new Uint8Array(blocks), pending = [];
    const scan = (source, first, stop) => {
      for (let at = first; at < stop; at++) {
        const pointer = source[at];
        if (pointer < start || pointer >= end || pointer % BLOCK_BYTES) continue;
        const block = (pointer - start) / BLOCK_BYTES;
        if (seen[block] || kind(block) === FREE || kind(block) === TAIL) continue;
        seen[block] = 1;
        pending.push(block);
      }
    };
    scan(this.registers, 0, 13);
    scan(words, 0, table >> 2);
    scan(words, Math.max(this.registers[SP] - RAM, end - RAM) >> 2, words.length);
    let used = 0;
    while (pending.length) {
      const head = pending.pop();
      let stop = head + 1;
      while (stop < blocks && kind(stop) === TAIL) stop++;
      used += stop - head;
      const base = (start - RAM) >> 2;
      scan(words, base + 4 * head, base + 4 * stop);
    }
    return (blocks - used) * BLOCK_BYTES;
  }
}
