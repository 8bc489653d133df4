// The two pictures of the review page: a window of the leads, and the whole recording.
import { clamp, clock } from "./common.js";
import { COLOURS, box, label, legend, line, surface } from "./draw.js";

const TICKS_S = [0.04, 0.2, 1, 5, 10, 30, 60, 300, 600, 1800, 3600, 7200, 21600, 86400];
const LETTER_PX = 7.5;
const TOP = 64;
const BOTTOM = 22;

const colourOf = (episode) => COLOURS[episode.priority] ?? COLOURS.dim;
const urgency = (episode) => ["minor", "technical", "major", "lethal"].indexOf(episode.priority);

function ticks(startS, spanS, width, apartPx, leastS = 0) {
  const stepS = TICKS_S.find((step) => step >= leastS && (step / spanS) * width >= apartPx) ?? spanS;
  const first = Math.ceil(startS / stepS);
  return Array.from({ length: Math.floor(spanS / stepS) + 1 }, (_, index) => (first + index) * stepS);
}

function median(levels) {
  const sorted = levels.filter((level) => level !== null).sort((a, b) => a - b);
  return sorted[sorted.length >> 1] ?? 0;
}

// Where episodes crowd, the most urgent is drawn on top and gets the room for its name.
function drawEpisodes(pen, episodes, x, width, height) {
  const shown = episodes
    .map((episode) => [episode, Math.max(0, x(episode.start_s)), Math.min(width, x(episode.end_s))])
    .filter(([, left, right]) => left <= right)
    .sort(([a], [b]) => urgency(a) - urgency(b));
  for (const [episode, left, right] of shown) {
    box(pen, colourOf(episode), left, 20, Math.max(2, right - left), 4);
    if (episode.priority) box(pen, colourOf(episode), left, 24, right - left, height - 24 - BOTTOM, 0.08);
  }
  const taken = [];
  for (const [episode, left, right] of shown.reverse()) {
    const length = LETTER_PX * episode.name.length;
    const free = (at) => at <= right && taken.every(([from, to]) => at >= to || at + length <= from);
    const at = [left, ...taken.map(([, to]) => to).filter((to) => to > left)].find(free);
    if (at === undefined) continue;
    label(pen, episode.name, at + 2, 15, colourOf(episode));
    taken.push([at, at + length + 8]);
  }
}

export function drawStrip(canvas, { startS, spanS }, data, leads, episodes, heightMv) {
  const { pen, width, height } = surface(canvas);
  const x = (timeS) => ((timeS - startS) / spanS) * width;
  for (const timeS of ticks(startS, spanS, width, 14)) box(pen, COLOURS.grid, x(timeS), TOP, 1, height - TOP - BOTTOM);
  for (const timeS of ticks(startS, spanS, width, 70, 1)) {
    box(pen, "#2b3644", x(timeS), TOP, 1, height - TOP);
    label(pen, clock(timeS), x(timeS) + 4, height - 7, COLOURS.dim, "left", 11);
  }
  drawEpisodes(pen, episodes, x, width, height);
  if (!data) return;
  const roomPx = ((data.lows[0].length * data.step_s) / spanS) * (width / data.beats.length);
  for (const [timeS, kind, rrMs] of data.beats) {
    if (roomPx > 12 || kind !== "N") label(pen, kind, x(timeS), 42, COLOURS[kind], "center");
    if (rrMs && roomPx > 45) label(pen, rrMs, x(timeS - rrMs / 2000), 56, COLOURS.dim, "center", 11);
  }
  const lane = (height - TOP - BOTTOM) / leads.length;
  leads.forEach((name, lead) => {
    const sides = [data.lows[lead], data.highs[lead]];
    const zeroUv = median(sides[0]); // takes away the electrodes' offset
    const top = TOP + lead * lane;
    const baseline = top + 0.6 * lane;
    line(pen, COLOURS.trace, 2 * sides[0].length, (index) => {
      const column = index >> 1;
      // Going through each column in the trace's own direction keeps slopes smooth.
      const falling = sides[0][column] < sides[0][column - 1];
      const uv = sides[(index & 1) ^ falling][column];
      if (uv === null) return null;
      const y = baseline - ((uv - zeroUv) / 1000) * (lane / heightMv);
      return [x(data.start_s + column * data.step_s), clamp(y, top, top + lane)];
    }, 1.3);
    legend(pen, name, top, baseline, lane / heightMv, lane);
  });
}

export function drawTrend(canvas, { startS, spanS }, { trend, duration_s: durationS }, episodes) {
  const { pen, width, height } = surface(canvas);
  const x = (timeS) => (timeS / durationS) * width;
  const topBpm = Math.max(160, ...trend.map(([, bpm]) => bpm + 10));
  const y = (bpm) => 12 + (1 - bpm / topBpm) * (height - 28);
  for (const bpm of [50, 100, 150]) {
    box(pen, COLOURS.grid, 0, y(bpm), width, 1);
    label(pen, `${bpm} bpm`, width - 4, y(bpm) + 4, COLOURS.dim, "right", 10);
  }
  for (const timeS of ticks(0, durationS, width, 90, 1)) label(pen, clock(timeS), x(timeS) + 2, height - 4, COLOURS.dim, "left", 10);
  for (const [share, bpm] of trend) box(pen, COLOURS.trace, share * width, y(bpm) - 1, 2, 2);
  for (const episode of episodes.toSorted((a, b) => urgency(a) - urgency(b))) {
    box(pen, colourOf(episode), x(episode.start_s), 2, Math.max(2, x(episode.end_s - episode.start_s)), 7);
  }
  box(pen, "#fff", x(startS), 0, Math.max(3, x(spanS)), height, spanS < durationS / 100 ? 0.7 : 0.18);
}
