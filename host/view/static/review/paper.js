// ECG paper: a grid of true squares, the gain that fits, and a trace that says where it is clipped.
import { clamp } from "../common.js";
import { COLOURS, box, label, line } from "../draw.js";
import { originS } from "./words.js";

const STEPS_S = [0.04, 0.1, 0.2, 0.4, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400, 604800];
const STANDARD_S = 0.2; // a large square at 25 mm/s
const STANDARD_MV = 0.5; // and at 10 mm/mV
const GAINS_MV = [0.125, 0.25, 0.5, 1, 2, 4]; // a large square
const SQUARE_PX = [12, 45];
const SMALL_SHARE = 0.2; // of its lane: a trace that fills less is enlarged beyond the standard

// The clock's round times in a stretch, at least `apartPx` apart.
export function ticks(startS, spanS, width, apartPx, stepS = stepFor(spanS, width, apartPx, 1)) {
  const firstS = startS + ((stepS - ((originS() + startS) % stepS)) % stepS);
  // The microsecond keeps a round time from falling into the second before it.
  return Array.from({ length: Math.floor(spanS / stepS) + 1 }, (_, index) => firstS + index * stepS + 1e-6);
}

function stepFor(spanS, width, apartPx, leastS = 0) {
  return STEPS_S.find((stepS) => stepS >= leastS && (stepS / spanS) * width >= apartPx) ?? spanS;
}

export function square(spanS, width) {
  const standardPx = (STANDARD_S / spanS) * width;
  const seconds = standardPx >= SQUARE_PX[0] && standardPx <= SQUARE_PX[1] ? STANDARD_S : stepFor(spanS, width, SQUARE_PX[0]);
  return { seconds, px: (seconds / spanS) * width };
}

export function drawGrid(pen, { startS, spanS }, width, top, bottom) {
  const { seconds, px } = square(spanS, width);
  const left = ((ticks(startS, spanS, width, 0, seconds)[0] - startS) / spanS) * width - px;
  for (const [parts, colour] of px >= 16 ? [[5, "#0c1117"], [1, "#26323f"]] : [[1, "#1c2632"]]) {
    for (let x = left; x < width; x += px / parts) box(pen, colour, Math.round(x), top, 1, bottom - top);
    for (let y = top; y <= bottom; y += px / parts) box(pen, colour, 0, Math.round(y), width, 1);
  }
}

// The lowest, the middle and the highest level of a lead in µV.
export function levels(lows, highs) {
  const sorted = [...lows, ...highs].filter((uv) => uv !== null).sort((a, b) => a - b);
  return { low: sorted[0] ?? 0, median: sorted[sorted.length >> 1] ?? 0, high: sorted.at(-1) ?? 0 };
}

// The mV of a large square: the standard if the leads fit it and are not tiny.
export function fittingGain(leads, squaresALane) {
  const neededMv = Math.max(...leads.map(({ low, high }) => high - low)) / 1000 / squaresALane;
  const fits = (mv) => mv >= neededMv && (mv >= STANDARD_MV || neededMv < 2 * SMALL_SHARE * mv);
  return GAINS_MV.find(fits) ?? GAINS_MV.at(-1);
}

// The level for a lane's middle. It keeps the baseline in the lane if the whole trace cannot be.
export function centreUv({ low, median, high }, laneUv) {
  return high - low <= laneUv ? (low + high) / 2 : clamp((low + high) / 2, median - 0.4 * laneUv, median + 0.4 * laneUv);
}

// Draws columns of lows and highs between `top` and `bottom`, and says whether any was clipped.
export function drawTrace(pen, lows, highs, x, y, top, bottom, colour = COLOURS.trace, thickness = 1.3) {
  const clipped = [];
  line(pen, colour, 2 * lows.length, (index) => {
    const column = index >> 1;
    // Going through each column in the trace's own direction keeps slopes smooth.
    const falling = lows[column] < lows[column - 1];
    const uv = ((index & 1) ^ falling ? highs : lows)[column];
    if (uv === null) return null;
    const at = [x(column), clamp(y(uv), top, bottom)];
    if (Math.abs(at[1] - y(uv)) > 1) clipped.push(at);
    return at;
  }, thickness);
  for (const [left, level] of clipped) box(pen, COLOURS.chosen, left - 1.5, level - 1.5, 3, 3);
  return clipped.length > 0;
}

// Text on a dark ground, to stay readable over a trace.
export function tag(pen, text, x, y, colour, align = "left", size = 12) {
  pen.font = `${size}px system-ui, sans-serif`;
  const width = pen.measureText(text).width + 6;
  const left = clamp(x - { left: 0, center: width / 2, right: width }[align], 0, pen.canvas.clientWidth - width);
  box(pen, "#000", left, y - size, width, size + 4, 0.8);
  label(pen, text, left + 3, y, colour, "left", size);
}
