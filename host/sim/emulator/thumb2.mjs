// The same short cut for the Cortex-M33's commonest 32-bit instructions, at rp2350js's cycle counts.
// It also takes those that rp2350js gets wrong: ADC, SBC, USAT, and the long multiply-accumulates.

import * as memory from './memory.mjs';

const { NOT_MEMORY, RAM, bytes, halves, place, r, words } = memory;
const N = 0, Z = 1, C = 2, V = 3, LR = 14, PC = 15, LEFT = 0; // to rp2350js
export const flags = new Int32Array(4);

/** Say whether the flags meet a condition. Its lowest bit inverts it. */
export function holds(condition) {
  let met = 1;
  switch (condition >> 1) {
    case 0: met = flags[Z]; break;
    case 1: met = flags[C]; break;
    case 2: met = flags[N]; break;
    case 3: met = flags[V]; break;
    case 4: met = flags[C] & ~flags[Z]; break;
    case 5: met = flags[N] ^ flags[V] ^ 1; break;
    case 6: met = (flags[N] ^ flags[V] ^ 1) & ~flags[Z]; break;
  }
  return met !== (condition & 1);
}

/** Run the instruction of these halfwords, with r[PC] past it. Returns its cycles, or LEFT. */
export function wide(first, second) {
  if (first < 0xea00) return first & 0x40 ? pairOrTable(first, second) : multiple(first, second);
  if (first < 0xec00) return shiftedRegister(first, second);
  if (first < 0xf000) return LEFT;
  if (first < 0xf800) {
    if (second & 0x8000) return branch(first, second);
    const imm12 = ((first << 1) & 0x800) | ((second >> 4) & 0x700) | (second & 255);
    return first & 0x200 ? plainImmediate(first, second, imm12) : modifiedImmediate(first, second, imm12);
  }
  if (first < 0xfa00) return single(first, second);
  if (first < 0xfb00) return byRegister(first, second);
  return first < 0xfc00 ? multiply(first, second) : LEFT;
}

/** The data-processing instructions, with `b` as their second operand and the shifter's carry. */
function arithmetic(first, second, b, shiftedOut) {
  const from = first & 15, to = (second >> 8) & 15;
  let a = from === PC ? 0 : r[from], carry = -1, result = 0; // MOV and MVN are ORR and ORN of 0
  switch ((first >> 5) & 15) {
    case 0: result = a & b; break;
    case 1: result = a & ~b; break;
    case 2: result = a | b; break;
    case 3: result = a | ~b; break;
    case 4: result = a ^ b; break;
    case 8: carry = 0; break;
    case 10: carry = flags[C]; break;
    case 11: b = ~b; carry = flags[C]; break;
    case 13: b = ~b; carry = 1; break;
    case 14: a = ~a; carry = 1; break;
    default: return LEFT;
  }
  if (carry >= 0) result = (a + b + carry) | 0;
  if (first & 0x10) {
    flags[N] = result >>> 31; flags[Z] = result === 0 ? 1 : 0;
    flags[C] = carry < 0 ? shiftedOut : ((a & b) | ((a | b) & ~result)) >>> 31;
    if (carry >= 0) flags[V] = ((a ^ result) & (b ^ result)) >>> 31;
  }
  if (to !== PC) r[to] = result; // which marks a comparison
  return 1;
}

function modifiedImmediate(first, second, imm12) {
  if (imm12 >= 0x400) {
    const turn = imm12 >> 7, value = ((imm12 & 127) | 128) << (32 - turn);
    return arithmetic(first, second, value, value >>> 31);
  }
  const spread = imm12 < 0x100 ? 1 : imm12 < 0x200 ? 0x00010001 : imm12 < 0x300 ? 0x01000100 : 0x01010101;
  return arithmetic(first, second, Math.imul(imm12 & 255, spread), flags[C]);
}

const shiftOf = (second) => ((second >> 10) & 28) | ((second >> 6) & 3);

function shiftedRegister(first, second) {
  const value = r[second & 15], by = shiftOf(second), kind = (second >> 4) & 3;
  if (by === 0) return kind ? LEFT : arithmetic(first, second, value, flags[C]);
  if (kind === 0) return arithmetic(first, second, value << by, (value >> (32 - by)) & 1);
  const filled = kind === 2 ? value >> by : (value >>> by) | (kind === 3 ? value << (32 - by) : 0);
  return arithmetic(first, second, filled, (value >> (by - 1)) & 1);
}

function plainImmediate(first, second, imm12) {
  const from = first & 15, to = (second >> 8) & 15, lowest = shiftOf(second), field = second & 31;
  const base = from === PC ? r[PC] & ~3 : r[from], up = 31 - field - lowest;
  switch ((first >> 4) & 31) {
    case 0: r[to] = base + imm12; break;
    case 4: r[to] = (from << 12) | imm12; break; // MOVW
    case 10: r[to] = base - imm12; break;
    case 12: r[to] = (r[to] & 0xffff) | (from << 28) | (imm12 << 16); break; // MOVT
    case 20: r[to] = (base << up) >> (31 - field); break; // SBFX
    case 24: r[to] = Math.min(Math.max(base << lowest, 0), 2 ** field - 1); break; // USAT
    case 26: if (!lowest) return LEFT; r[to] = Math.min(Math.max(base >> lowest, 0), 2 ** field - 1); break;
    case 28: r[to] = (base << up) >>> (31 - field); break; // UBFX
    default: return LEFT;
  }
  return 1;
}

function branch(first, second) {
  const sign = (first << 21) >> 31, j1 = (second >> 13) & 1, j2 = (second >> 11) & 1, low = (second & 0x7ff) << 1;
  if (second & 0x1000) { // B and BL
    if (second & 0x4000) r[LR] = r[PC] | 1;
    r[PC] += (sign << 24) | ((~(j1 ^ sign) & 1) << 23) | ((~(j2 ^ sign) & 1) << 22) | ((first & 0x3ff) << 12) | low;
    return second & 0x4000 ? 4 : 3;
  }
  const condition = (first >> 6) & 15;
  if (condition >= 14) return LEFT;
  if (holds(condition)) r[PC] += (sign << 20) | (j2 << 19) | (j1 << 18) | ((first & 63) << 12) | low;
  return 1;
}

function single(first, second) {
  const from = first & 15, to = second >> 12, size = (first >> 5) & 3, loads = first & 0x10;
  if (from === PC || size === 3) return LEFT;
  let address = r[from], moved = address;
  if (first & 0x80) address += second & 0xfff;
  else if (second & 0x800) {
    const stepped = (address + (second & 0x200 ? second & 255 : -(second & 255))) | 0;
    if (second & 0x100) moved = stepped;
    if (second & 0x400) address = stepped;
  } else address += r[second & 15] << ((second >> 4) & 3);
  if (address & (NOT_MEMORY | ((1 << size) - 1)) || (!loads && address >> 20 !== RAM)) return LEFT;
  const at = place(address);
  if (to === PC && (size < 2 || words[at >> 2] < 0)) return LEFT; // a hint, or an exception's end
  const stored = r[to];
  r[from] = moved;
  if (!loads) {
    if (size === 2) words[at >> 2] = stored;
    else if (size === 1) halves[at >> 1] = stored;
    else bytes[at] = stored;
  } else if (size === 2) r[to] = to === PC ? words[at >> 2] & ~1 : words[at >> 2];
  else if (size === 1) r[to] = first & 0x100 ? (halves[at >> 1] << 16) >> 16 : halves[at >> 1];
  else r[to] = first & 0x100 ? (bytes[at] << 24) >> 24 : bytes[at];
  return 2;
}

/** LDM and STM, with PUSH and POP. */
function multiple(first, list) {
  const from = first & 15, mode = (first >> 7) & 3, loads = first & 0x10;
  let count = 0;
  for (let left = list; left; left &= left - 1) count++;
  const address = mode === 1 ? r[from] : r[from] - 4 * count;
  if (mode === 0 || mode === 3 || address & 3 || address >> 20 !== RAM || list & (1 << from)) return LEFT;
  let at = place(address) >> 2;
  if (list >> PC && words[at + count - 1] < 0) return LEFT; // the end of an exception
  if (first & 0x20) r[from] = mode === 1 ? address + 4 * count : address;
  for (let left = list; left; left &= left - 1) {
    const register = 31 - Math.clz32(left & -left);
    if (loads) r[register] = words[at++];
    else words[at++] = r[register];
  }
  r[PC] &= ~1;
  return 1 + count;
}

/** LDRD, STRD, TBB and TBH. */
function pairOrTable(first, second) {
  const from = first & 15;
  if (first === 0xe8df && (second & 0xffe0) === 0xf000) {
    const at = place(r[PC]), index = r[second & 15];
    r[PC] += 2 * (second & 0x10 ? halves[(at >> 1) + index] : bytes[at + index]);
    return 3;
  }
  if ((first & 0x120) !== 0x100 || from === PC) return LEFT; // exclusives, and forms that write back
  const address = r[from] + (first & 0x80 ? 4 : -4) * (second & 255);
  if (address & 3 || address >> 20 !== RAM) return LEFT;
  const at = place(address) >> 2, low = second >> 12, high = (second >> 8) & 15;
  if (first & 0x10) { r[low] = words[at]; r[high] = words[at + 1]; }
  else { words[at] = r[low]; words[at + 1] = r[high]; }
  return 3;
}

/** Shifts by a register that set no flags, and the extensions without rotation. */
function byRegister(first, second) {
  const from = first & 15, to = (second >> 8) & 15, b = r[second & 15], kind = (first >> 4) & 15;
  if ((second & 0xf0) === 0 && (b & ~31) === 0 && (kind === 0 || kind === 2 || kind === 4)) {
    r[to] = kind === 0 ? r[from] << b : kind === 2 ? r[from] >>> b : r[from] >> b;
    return 1;
  }
  if ((second & 0xf0) !== 0x80 || kind & 10) return LEFT;
  const spare = kind & 4 ? 24 : 16;
  r[to] = (from === PC ? 0 : r[from]) + (kind & 1 ? (b << spare) >>> spare : (b << spare) >> spare);
  return 1;
}

function multiply(first, second) {
  const a = r[first & 15], b = r[second & 15], low = second >> 12, high = (second >> 8) & 15;
  const kind = (first & 0xf0) | ((second >> 4) & 15);
  if (kind <= 1) { // MUL, MLA and MLS
    r[high] = (low === PC ? 0 : r[low]) + (kind ? -Math.imul(a, b) : Math.imul(a, b));
    return 2;
  }
  if (kind !== 0xc0 && kind !== 0xe0) return LEFT;
  const product = kind === 0xc0 ? BigInt(a) * BigInt(b) : BigInt(a >>> 0) * BigInt(b >>> 0); // SMLAL, UMLAL
  const sum = product + (BigInt(r[high]) << 32n) + BigInt(r[low] >>> 0);
  r[low] = Number(BigInt.asIntN(32, sum)); r[high] = Number(BigInt.asIntN(32, sum >> 32n));
  return 2;
}
