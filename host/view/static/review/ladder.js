// The ladder diagram under the trace: each impulse's way through atria, AV junction and ventricles.
import { COLOURS, box, dot, label, line } from "../draw.js";
import { tag } from "./paper.js";
import { counted, sameTime } from "./words.js";

const TIERS_PX = { A: 15, AV: 28, V: 15 };
const BLOCKED_S = 0.07; // how far a P wave that is not conducted is drawn into the junction
const PR_ROOM_PX = 29;
const INK = "#e6ecf3";
const ORIGINS = {
  atria: "from the atria", junction: "from the junction", ventricles: "from the ventricles",
  both: "from above and below", paced: "from a pacemaker",
};

export const LADDER_PX = TIERS_PX.A + TIERS_PX.AV + TIERS_PX.V;

const prMs = ([waveS, beatS]) => Math.round(1000 * (beatS - waveS));

// What the ladder shows of one beat, in words.
export function conduction({ waves, beats }, timeS) {
  const at = beats.findIndex(([beatS]) => sameTime(beatS, timeS));
  const origin = beats[at]?.[1];
  const led = waves.find(([, beatS]) => beatS !== null && sameTime(beatS, timeS));
  const blocked = waves.filter(([waveS, beatS]) => beatS === null && waveS < timeS && waveS > beats[at - 1]?.[0]).length;
  return [!(led && origin === "atria") && ORIGINS[origin], led && `PR ${prMs(led)} ms`, blocked && `after ${counted(blocked, "P wave")} not conducted`].filter(Boolean);
}

// `unordered` are the stretches in which the atria fibrillate or flutter.
export function drawLadder(pen, { waves, beats, unordered }, x, width, top) {
  const [junction, ventricles, bottom] = [top + TIERS_PX.A, top + TIERS_PX.A + TIERS_PX.AV, top + LADDER_PX];
  const [blockY, focusY] = [junction + 0.36 * TIERS_PX.AV, junction + 0.68 * TIERS_PX.AV];
  const origins = new Map(beats);
  const path = (colour, ...points) => line(pen, colour, points.length, (at) => points[at], 1.5);
  const stop = (colour, atX, y) => path(colour, [atX - 4, y], [atX + 4, y]);
  for (const y of [top, junction, ventricles, bottom]) box(pen, "#334052", 0, y, width, 1);
  for (const [startS, endS] of unordered) {
    const [left, right] = [Math.max(0, x(startS)), Math.min(width, x(endS))];
    line(pen, COLOURS.dim, (right - left) / 3, (at) => [left + 3 * at, top + (at % 2 ? 5 : 11)], 1);
  }
  waves.forEach(([waveS, beatS], at) => {
    const colour = beatS === null ? COLOURS.blocked : INK;
    const end = beatS === null ? [x(waveS + BLOCKED_S), blockY] : [x(beatS), origins.get(beatS) === "junction" ? focusY : ventricles];
    path(colour, [x(waveS), top], [x(waveS), junction], end);
    if (beatS === null) return stop(colour, ...end);
    const nextS = Math.min(waves[at + 1]?.[0] ?? Infinity, beats.find(([timeS]) => timeS > beatS)?.[0] ?? Infinity);
    if (Math.min(x(nextS), width) - end[0] >= PR_ROOM_PX) label(pen, prMs([waveS, beatS]), end[0] + 5, ventricles - 7, INK, "left", 11);
  });
  const led = new Set(waves.map(([, beatS]) => beatS));
  for (const [timeS, origin] of beats) {
    const colour = { ventricles: COLOURS.V, both: COLOURS.F, paced: COLOURS.paced }[origin] ?? (origin ? INK : COLOURS.Q);
    const at = x(timeS);
    path(colour, [at, origin === "atria" && !led.has(timeS) ? junction : origin === "junction" ? focusY : ventricles], [at, bottom]);
    if (origin === "junction") dot(pen, colour, at, focusY, 3);
    if (origin === "ventricles" || origin === "both") dot(pen, colour, at, bottom - 3, 3);
    if (origin === "paced") box(pen, colour, at - 3, bottom - 6, 6, 6);
    if (origin === "ventricles" || origin === "paced") {
      path(colour, [at, ventricles], [at + 4, ventricles - 7]);
      stop(colour, at + 4, ventricles - 7);
    }
  }
  for (const [name, y] of [["A", junction - 4], ["AV", junction + 18], ["V", bottom - 4]]) tag(pen, name, 0, y, COLOURS.dim, "left", 9);
}
