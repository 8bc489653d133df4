// Full disclosure: minutes of one lead a page, with ectopic beats in their colours.
import { $, coalesced, show } from "../common.js";
import { COLOURS, box, label, surface } from "../draw.js";
import { drawTrace, levels, tag } from "./paper.js";
import { ask, on, state } from "./state.js";
import { beatsOf } from "./strip.js";
import { offerLeads } from "./tabs.js";
import { middleS, move, reveal } from "./viewport.js";
import { time } from "./words.js";

const LINES = 10;
const MARGIN_PX = 56; // for each line's time
const REACH_LINES = 1.4; // how tall a usual line's trace is; beats of neighbouring lines seldom meet
const BEAT_S = [0.1, 0.25]; // what is coloured before and after a beat

const canvas = $("disclosure");
const pageS = () => 60 * $("disclosure-minutes").value;
let page = null;

function drawLine(pen, data, x, y, top, bottom) {
  const [lows, highs] = [data.lows, data.highs].map((side) => side[$("disclosure-lead").value]);
  const part = (from, to, colour) =>
    drawTrace(pen, lows.slice(from, to), highs.slice(from, to), (column) => x(data.start_s + (from + column) * data.step_s), y, top, bottom, colour, 1);
  const columnAt = (timeS) => Math.max(0, Math.round((timeS - data.start_s) / data.step_s));
  const clipped = part(0, lows.length, "#2fb86b");
  for (const { timeS, label: kind } of beatsOf(data)) {
    if (kind !== "N") part(columnAt(timeS - BEAT_S[0]), columnAt(timeS + BEAT_S[1]), COLOURS[kind]);
  }
  return clipped;
}

function draw() {
  if (!page || state.pane !== "disclosure") return;
  const { pen, width, height } = surface(canvas);
  const [linePx, lead] = [height / (LINES + 1), $("disclosure-lead").value];
  const found = page.lines.map((data) => levels(data.lows[lead], data.highs[lead]));
  const usualUv = found.map(({ low, high }) => high - low).sort((a, b) => a - b)[found.length >> 1];
  const pxPerUv = (REACH_LINES * linePx) / Math.max(usualUv, 1000);
  const clipped = page.lines.filter((data, at) => {
    const [startS, middle] = [page.startS + at * page.lineS, (at + 1) * linePx];
    const x = (timeS) => MARGIN_PX + ((timeS - startS) / page.lineS) * (width - MARGIN_PX);
    const [left, right] = [state.view.startS, state.view.startS + state.view.spanS].map((timeS) => Math.max(x(timeS), MARGIN_PX));
    box(pen, COLOURS.chosen, left, middle - linePx / 2, right - left, linePx, 0.13);
    label(pen, time(startS, false), 2, middle + 4, COLOURS.dim, "left", 11);
    return drawLine(pen, data, x, (uv) => middle - (uv - found[at].median) * pxPerUv, Math.max(0, middle - 2 * linePx), Math.min(height, middle + 2 * linePx));
  });
  box(pen, COLOURS.dim, MARGIN_PX - 4, linePx - 1000 * pxPerUv, 2, 1000 * pxPerUv);
  tag(pen, `${page.lineS} s a line; the bar is 1 mV${clipped.length ? "; clipped at the white marks" : ""}`, width, height - 3, COLOURS.dim, "right", 11);
}

// The page is the one that holds the middle of the strip.
const load = coalesced(async () => {
  if (!state.study || state.pane !== "disclosure") return;
  const { study } = state;
  const [startS, lineS] = [Math.floor(middleS() / pageS()) * pageS(), pageS() / LINES];
  if (page?.startS !== startS || page.lineS !== lineS || page.study !== study) {
    const startsS = Array.from({ length: LINES }, (_, at) => startS + at * lineS).filter((timeS) => timeS < study.duration_s);
    const lines = await Promise.all(startsS.map((timeS) => ask("window", { start_s: timeS, span_s: lineS })));
    if (lines.includes(null) || !state.study) return;
    page = { startS, lineS, study, lines };
    show("disclosure-page", `${Math.round(startS / pageS()) + 1} of ${Math.ceil(study.duration_s / pageS())}`);
  }
  draw();
});

export const turnDisclosure = (by) => move(state.view.startS + by * pageS());

canvas.onclick = ({ offsetX, offsetY }) => {
  const at = Math.round(offsetY / (canvas.clientHeight / (LINES + 1))) - 1;
  const share = Math.max(0, offsetX - MARGIN_PX) / (canvas.clientWidth - MARGIN_PX);
  if (page?.lines[at]) reveal(page.startS + (at + share) * page.lineS);
};
on("name", () => (page = null));
on("study", () => offerLeads("disclosure-lead", state.study.leads));
on("pane view study", load);
$("disclosure-minutes").onchange = load;
$("disclosure-lead").onchange = draw;
$("disclosure-back").onclick = () => turnDisclosure(-1);
$("disclosure-forward").onclick = () => turnDisclosure(1);
new ResizeObserver(draw).observe(canvas);
