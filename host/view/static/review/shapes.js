// Small pictures of beats. Each is scaled to fit, and a bar of 1 mV gives the scale.
import { COLOURS, box, line, surface } from "../draw.js";

const LEAST_UV = 1500; // so that noise on a flat line is not blown up into a beat
const MARGIN_PX = 4;

export function rangeUv(traces) {
  let [low, high] = [0, 0];
  for (const trace of traces) for (const uv of trace) [low, high] = [Math.min(low, uv), Math.max(high, uv)];
  const spare = Math.max(0, LEAST_UV - (high - low)) / 2;
  return [low - spare, high + spare];
}

// `share` is where a mark shows the beat that is meant.
export function drawShapes(canvas, traces, label, [low, high] = rangeUv(traces), share = null) {
  const { pen, width, height } = surface(canvas);
  const pxPerUv = (height - 2 * MARGIN_PX) / (high - low);
  const y = (uv) => MARGIN_PX + (high - uv) * pxPerUv;
  if (share) box(pen, COLOURS.chosen, share * width - 7, 0, 14, height, 0.1);
  box(pen, COLOURS.dim, 2, height - MARGIN_PX - 1000 * pxPerUv, 1.5, 1000 * pxPerUv, 0.7);
  pen.globalAlpha = Math.max(0.35, 1 / Math.sqrt(traces.length));
  for (const trace of traces) {
    line(pen, COLOURS[label] ?? COLOURS.trace, trace.length, (at) => (trace[at] === null ? null : [(at / (trace.length - 1)) * width, y(trace[at])]), 1.1);
  }
  pen.globalAlpha = 1;
}
