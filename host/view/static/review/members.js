// The beats of the open family, side by side, a page at a time.
import { $, coalesced, element, show } from "../common.js";
import { selectBeat } from "./pointer.js";
import { drawShapes, rangeUv } from "./shapes.js";
import { ask, on, set, state } from "./state.js";
import { reveal } from "./viewport.js";
import { figure, time } from "./words.js";

let wanted = 0;
let shown = null;

const openFamily = () => state.study?.families.find(({ number }) => number === state.family);

function draw() {
  if (!shown || !openFamily()) return;
  const traces = shown.beats.map(({ uv }) => uv[$("shape-lead").value]);
  const range = rangeUv(traces); // one for all, so that sizes can be compared
  $("members").querySelectorAll("canvas").forEach((canvas, at) => drawShapes(canvas, [traces[at]], openFamily().label, range, shown.share));
}

function mark() {
  shown?.beats.forEach(({ time_s: timeS }, at) => ($("members").children[at].ariaPressed = Boolean(state.selection?.timesS?.includes(timeS))));
}

function cell({ time_s: timeS, rr_ms: rrMs }) {
  const onclick = (event) => {
    selectBeat(timeS, event);
    reveal(timeS);
  };
  const caption = element("span", {}, time(timeS, false), element("small", {}, rrMs ? `${rrMs} ms` : ""));
  return element("button", { className: "tile", onclick }, caption, element("canvas"));
}

const load = coalesced(async () => {
  const [{ family }, asked] = [state, wanted];
  if (!openFamily()) return;
  const page = await ask("beats", { family, order: $("beat-order").value, page: asked }, { quiet: true });
  if (!page || family !== state.family || asked !== wanted) return;
  [shown, wanted] = [page, page.page];
  $("members").replaceChildren(...page.beats.map(cell));
  show("page", `#${family}: ${figure(page.page + 1)} of ${figure(page.pages)}`);
  draw();
  mark();
});

export function turnMembers(by) {
  wanted = Math.max(0, wanted + by);
  load();
}

function start() {
  [wanted, shown] = [0, null];
  $("members").replaceChildren();
  $("families").hidden = state.family !== null;
  $("members").hidden = $("members-tools").hidden = state.family === null;
  load();
}

on("name family", start);
on("study", () => (state.family === null || openFamily() ? load() : set({ family: null })));
on("selection", mark);
$("beat-order").onchange = start;
$("close-family").onclick = () => set({ family: null });
$("page-back").onclick = () => turnMembers(-1);
$("page-forward").onclick = () => turnMembers(1);
$("whole-page").onclick = () => shown && set({ selection: { timesS: shown.beats.map((beat) => beat.time_s) } });
$("shape-lead").addEventListener("change", draw);
new ResizeObserver(draw).observe($("members"));
