// The RP2350's GPIO coprocessor, through which the SDK drives every pin (datasheet, 3.6.1).
// rp2350js 2.0.1 decodes its instructions wrongly, so that no output ever changes.

const SIO_BY_PORT = { 0: 0x10, 4: 0x30, 8: 0x04 }; // GPIO_OUT, GPIO_OE and GPIO_IN, by CRm
const PUT = 0, SET = 2, CLEAR = 3, ALIASES = [0, 0x18, 0x08, 0x10]; // put, invert, set and clear
const BY_MASK = 0, BY_PIN = 1; // the top bits of an opcode; otherwise by the index of a bank
const PINS = 32; // of the low bank; a Pico has none in the high one

/** Take over coprocessor 0 in the library's module of coprocessors. */
export function mendGpioCoprocessor(module) {
  const others = module.coprocessorExecute;
  module.coprocessorExecute = (core, first, second) =>
    ((second >> 8) & 15 ? others : execute)(core, first, second);
}

function execute({ regs: { r }, chip: { sio } }, first, second) {
  const pair = !(first & 0x200); // MCRR or MRRC, and otherwise MCR or MRC
  const low = second >> 12, high = first & 15, port = SIO_BY_PORT[second & 15];
  if (first & 0x10) {
    r[low] = port === undefined ? 0 : sio.readUint32(port, 0);
    if (pair) r[high] = 0;
    return 1;
  }
  if (port === undefined) return 1;
  const opcode = pair ? (second >> 4) & 15 : (first >> 5) & 7, action = opcode & 3;
  const write = (kind, mask) => sio.writeUint32(port + ALIASES[kind], mask >>> 0, 0);
  if (opcode >> 2 === BY_MASK) write(action, r[low]);
  else if (opcode >> 2 !== BY_PIN) r[high] || write(action, r[low]);
  else if (r[low] < PINS) {
    const wanted = !pair || r[high] & 1;
    if (action === PUT) write(wanted ? SET : CLEAR, 1 << r[low]);
    else if (wanted) write(action, 1 << r[low]);
  }
  return 1;
}
