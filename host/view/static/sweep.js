// The sweeping leads, with a label over each beat and a mark over each P wave.
import { clamp } from "./common.js";
import { COLOURS, box, label, legend, line, markPWave, surface } from "./draw.js";

const SPAN_S = 8;
const ERASED_S = 0.25;
const LAG_S = 0.2; // samples come in bursts; drawing this far behind them keeps the sweep even
const LEFT = 56;
const TOP = 28;
const CLIPPED = "Clipped; choose a greater height";

export class Sweep {
  constructor(names, rateHz) {
    Object.assign(this, { names, rateHz, size: SPAN_S * rateHz, end: 0, head: 0, beats: [], pWaves: [], drawnMs: 0 });
    this.rings = names.map(() => new Float32Array(2 * this.size).fill(NaN));
  }

  add({ blocks, beats, p_waves: pWaves }) {
    for (const { first, uv } of blocks) {
      const end = first + uv[0].length;
      this.rings.forEach((ring, lead) => {
        for (let at = Math.max(this.end, end - ring.length); at < end; at++) {
          ring[at % ring.length] = uv[lead][at - first] ?? NaN;
        }
      });
      this.end = end;
    }
    const recent = ([sample]) => sample > this.end - 2 * this.size;
    this.beats = [...this.beats, ...beats].filter(recent);
    this.pWaves = [...this.pWaves, ...pWaves].filter(recent);
  }

  draw(canvas, heightMv, nowMs, live) {
    const { pen, width, height } = surface(canvas);
    const { size, rateHz } = this;
    const behindS = (this.end - this.head) / rateHz;
    const advance = ((nowMs - this.drawnMs) / 1000) * rateHz * (1 + behindS - LAG_S);
    this.head = clamp(this.head + advance, Math.max(0, this.end - 3 * LAG_S * rateHz), this.end);
    this.drawnMs = nowMs;
    const head = Math.floor(this.head);
    const oldest = Math.max(0, head - size + Math.round(ERASED_S * rateHz));
    const x = (sample) => LEFT + ((sample % size) / size) * (width - LEFT - 8);
    for (let second = 0; second < SPAN_S; second++) box(pen, COLOURS.grid, x(second * rateHz), TOP, 1, height);
    const lane = (height - TOP) / this.names.length;
    let clipped = false;
    this.rings.forEach((ring, lead) => {
      const top = TOP + lead * lane;
      const baseline = top + 0.6 * lane;
      legend(pen, this.names[lead], top, baseline, lane / heightMv, lane);
      line(pen, live ? COLOURS.trace : COLOURS.dim, head - oldest, (index) => {
        const at = oldest + index;
        const uv = ring[at % ring.length];
        if (Number.isNaN(uv) || at % size === 0) return null;
        const y = baseline - (uv / 1000) * (lane / heightMv);
        clipped ||= y < top || y > top + lane;
        return [x(at), clamp(y, top, top + lane - 1)];
      }, 2);
      for (const [sample, conducted] of lead ? [] : this.pWaves) {
        const mv = Math.max(0, ring[sample % ring.length] / 1000 || 0);
        if (sample >= oldest && sample < head) markPWave(pen, conducted, x(sample), baseline - mv * (lane / heightMv), top);
      }
    });
    for (const [sample, kind] of this.beats) {
      if (sample >= oldest && sample < head) label(pen, kind, x(sample), 20, COLOURS[kind], "center", 14);
    }
    label(pen, "1 s a division", width - 10, height - 8, COLOURS.dim, "right", 11);
    if (clipped) label(pen, CLIPPED, LEFT + 4, height - 8, COLOURS.major, "left", 12);
    const description = clipped ? `ECG. ${CLIPPED}` : "ECG";
    if (canvas.ariaLabel !== description) canvas.ariaLabel = description;
  }
}
