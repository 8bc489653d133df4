// A short cut through the commonest Thumb instructions, where they touch plain memory only.
// All else is left to rp2350js, and a test holds both ways to the same results and cycle counts.
// Only here are the flags of ADCS and SBCS right at the ends of the range.

import * as memory from './memory.mjs';
import * as thumb2 from './thumb2.mjs';

const { NOT_MEMORY, RAM, bytes, halves, place, r, words } = memory, { flags: apsr, holds, wide } = thumb2;
// Loads and stores with a register offset, by bits 11:9: STR STRH STRB LDRSB LDR LDRH LDRB LDRSH.
const STR = 0, STRH = 1, STRB = 2, LDRSB = 3, LDR = 4, LDRH = 5, LDRB = 6, NONE = 8;
const FIRST_WIDE = 0xe800, IT = 0xbf;
const ALIGNMENT = Uint8Array.of(3, 1, 0, 0, 3, 1, 0, 1);

/** The state of an IT block after one of its instructions. */
const advanced = (it) => (it & 7 ? (it & 0xe0) | ((it << 1) & 31) : 0);

/** Run until `limit` cycles have passed or rp2350js is needed. Returns the cycles used. */
export function burst(core, limit) {
  const m33 = core.regs !== undefined, state = core.regs ?? core;
  let pc = r[15] & ~1, cycles = 0, it = m33 ? state.itState : 0;
  let n = +state.N, z = +state.Z, c = +state.C, v = +state.V;
  run: while (cycles < limit) {
    const op = halves[place(pc) >> 1], low = op & 7, middle = (op >> 3) & 7, high = (op >> 8) & 7;
    const imm5 = (op >> 6) & 31, carryBefore = c;
    let next = pc + 2, cost = 1;
    if (m33 && (it || op >= FIRST_WIDE)) {
      apsr[0] = n; apsr[1] = z; apsr[2] = c; apsr[3] = v;
      const skipped = it && !holds(it >> 4);
      if (skipped || op >= FIRST_WIDE) {
        r[15] = op >= FIRST_WIDE ? pc + 4 : next;
        if (!skipped && !(cost = wide(op, halves[place(next) >> 1]))) break;
        n = apsr[0]; z = apsr[1]; c = apsr[2]; v = apsr[3];
        pc = r[15]; cycles += cost; it = advanced(it);
        continue;
      }
    }
    // Each case ends in at most one of: a sum a + b + carry, a flag-setting result, an access.
    let a = 0, b = 0, carry = -1, result = 0, flags = false, access = NONE, address = 0, to = low;
    switch (op >> 11) {
      case 0: // LSLS
        a = r[middle]; result = a << imm5; flags = true;
        if (imm5) c = (a >> (32 - imm5)) & 1;
        break;
      case 1: // LSRS
        a = r[middle]; result = imm5 ? (a >>> imm5) | 0 : 0; c = (a >> (imm5 - 1)) & 1; flags = true;
        break;
      case 2: // ASRS
        a = r[middle]; result = a >> (imm5 || 31); c = (a >> (imm5 - 1)) & 1; flags = true;
        break;
      case 3: // ADDS, SUBS
        a = r[middle]; b = op & 0x400 ? imm5 & 7 : r[imm5 & 7]; carry = (op >> 9) & 1; b ^= -carry;
        break;
      case 4: result = op & 255; to = high; flags = true; break; // MOVS
      case 5: a = r[high]; b = ~(op & 255); carry = 1; to = -1; break; // CMP
      case 6: a = r[high]; b = op & 255; carry = 0; to = high; break; // ADDS
      case 7: a = r[high]; b = ~(op & 255); carry = 1; to = high; break; // SUBS
      case 8:
        if (op & 0x400) { // ADD, CMP, MOV, BX and BLX on all sixteen registers
          const source = (op >> 3) & 15, kind = high & 3;
          to = low | ((op >> 4) & 8);
          b = r[source];
          if (source === 15) break run;
          if (kind === 3) {
            if (b < 0) break run; // a return from an exception
            if (op & 0x80) r[14] = next | 1;
            next = b & ~1; cost = 2;
          } else if (to === 13 || to === 15) break run;
          else if (kind === 1) { a = r[to]; b = ~b; carry = 1; to = -1; }
          else r[to] = kind ? b : r[to] + b;
          break;
        }
        a = r[low]; b = r[middle]; flags = true;
        switch (imm5 & 15) {
          case 0: result = a & b; break;
          case 1: result = a ^ b; break;
          case 2: if (b < 1 || b > 31) break run; result = a << b; c = (a >> (32 - b)) & 1; break;
          case 3: if (b < 1 || b > 31) break run; result = (a >>> b) | 0; c = (a >> (b - 1)) & 1; break;
          case 4: if (b < 1 || b > 31) break run; result = a >> b; c = (a >> (b - 1)) & 1; break;
          case 5: carry = c; break; // ADCS
          case 6: b = ~b; carry = c; break; // SBCS
          case 8: result = a & b; to = -1; break; // TST
          case 9: a = 0; b = ~b; carry = 1; break; // RSBS
          case 10: b = ~b; carry = 1; to = -1; break; // CMP
          case 12: result = a | b; break;
          case 13: result = Math.imul(a, b); break;
          case 14: result = a & ~b; break;
          case 15: result = ~b; break;
          default: break run;
        }
        break;
      case 9: access = LDR; address = ((pc + 4) & ~3) + 4 * (op & 255); to = high; break;
      case 10: case 11: access = (op >> 9) & 7; address = (r[middle] + r[imm5 & 7]) | 0; break;
      case 12: access = STR; address = (r[middle] + 4 * imm5) | 0; break;
      case 13: access = LDR; address = (r[middle] + 4 * imm5) | 0; break;
      case 14: access = STRB; address = (r[middle] + imm5) | 0; break;
      case 15: access = LDRB; address = (r[middle] + imm5) | 0; break;
      case 16: access = STRH; address = (r[middle] + 2 * imm5) | 0; break;
      case 17: access = LDRH; address = (r[middle] + 2 * imm5) | 0; break;
      case 18: access = STR; address = (r[13] + 4 * (op & 255)) | 0; to = high; break;
      case 19: access = LDR; address = (r[13] + 4 * (op & 255)) | 0; to = high; break;
      case 21: r[high] = r[13] + 4 * (op & 255); break;
      case 22:
        if (m33 && (high & 5) === 1) { // CBZ
          if (r[low] === 0) { next = pc + 4 + (((op >> 3) & 64) | ((op >> 2) & 62)); cost = 2; }
        } else if (high === 0) r[13] += (op & 0x80 ? -4 : 4) * (op & 127);
        else if (high === 2) { // SXTH, SXTB, UXTH, UXTB
          b = op & 0x40 ? 24 : 16;
          r[low] = op & 0x80 ? (r[middle] << b) >>> b : (r[middle] << b) >> b;
        } else if ((high & 6) === 4 && r[13] >> 20 === RAM) { // PUSH
          const top = place(r[13]) >> 2;
          if (op & 0x100) words[top - ++a] = r[14];
          for (let i = 7; i >= 0; i--) if (op & (1 << i)) { words[top - ++a] = r[i]; cost++; }
          r[13] -= 4 * a;
        } else break run;
        break;
      case 23: { // POP
        if (m33 && (high & 5) === 1) { // CBNZ
          if (r[low] !== 0) { next = pc + 4 + (((op >> 3) & 64) | ((op >> 2) & 62)); cost = 2; }
          break;
        }
        if (m33 && op >> 8 === IT && op & 15) { it = op & 255; pc = next; cycles++; continue run; }
        if ((high & 6) !== 4 || r[13] >> 20 !== RAM) break run;
        const top = place(r[13]) >> 2;
        for (b = op & 255; b; b &= b - 1) a++;
        cost += a;
        if (op & 0x100) {
          if (words[top + a] < 0) break run; // a return from an exception
          next = words[top + a++] & ~1; cost += 2;
        }
        for (let i = 0; i < 8; i++) if (op & (1 << i)) r[i] = words[top + b++];
        r[13] += 4 * a;
        break;
      }
      case 26: case 27: // conditional branches; bit 8 inverts the condition
        switch ((op >> 9) & 7) {
          case 0: a = z; break;
          case 1: a = c; break;
          case 2: a = n; break;
          case 3: a = v; break;
          case 4: a = c & ~z; break;
          case 5: a = n ^ v ^ 1; break;
          case 6: a = (n ^ v ^ 1) & ~z; break;
          default: break run;
        }
        if (a !== (high & 1)) { next = pc + 4 + ((op << 24) >> 23); cost = 2; }
        break;
      case 28: next = pc + 4 + ((op << 21) >> 20); cost = 2; break; // B
      case 30: // BL within 4 MB
        b = halves[place(next) >> 1];
        if (b >> 11 !== 31) break run;
        r[14] = (pc + 4) | 1; next = pc + 4 + (((op << 21) >> 9) | ((b & 0x7ff) << 1)); cost = 3;
        break;
      default: break run;
    }
    if (access !== NONE) {
      if (address & (NOT_MEMORY | ALIGNMENT[access])) break;
      if (access < LDRSB && address >> 20 !== RAM) break;
      const at = place(address);
      switch (access) {
        case LDR: r[to] = words[at >> 2]; break;
        case STR: words[at >> 2] = r[to]; break;
        case LDRB: r[to] = bytes[at]; break;
        case STRB: bytes[at] = r[to]; break;
        case LDRH: r[to] = halves[at >> 1]; break;
        case STRH: halves[at >> 1] = r[to]; break;
        case LDRSB: r[to] = (bytes[at] << 24) >> 24; break;
        default: r[to] = (halves[at >> 1] << 16) >> 16;
      }
      cost = 2;
    } else if (it && to >= 0 && (flags || carry >= 0)) { // in an IT block, only comparisons set flags
      r[to] = carry >= 0 ? a + b + carry : result;
      c = carryBefore;
    } else if (flags || carry >= 0) {
      if (carry >= 0) {
        result = (a + b + carry) | 0;
        c = ((a & b) | ((a | b) & ~result)) >>> 31;
        v = ((a ^ result) & (b ^ result)) >>> 31;
      }
      n = result >>> 31; z = result === 0 ? 1 : 0;
      if (to >= 0) r[to] = result;
    }
    pc = next | 0; cycles += cost;
    if (it) it = advanced(it);
  }
  r[15] = pc;
  state.N = n === 1; state.Z = z === 1; state.C = c === 1; state.V = v === 1;
  if (m33) state.itState = it;
  return cycles;
}
