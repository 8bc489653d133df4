// The review page: where the window is, and the ways to move it.
import { $, clamp, clock, coalesced, get, show, sleep } from "./common.js";
import { drawStrip, drawTrend } from "./strip.js";

const USUAL_S = 10;
const SHORTEST_S = 1;
const MOST_LISTED = 500; // a day can hold tens of thousands of episodes

const view = { startS: 0, spanS: USUAL_S };
let name = "";
let overview = null;
let data = null;
let listed = [];
let current = null; // the episode last jumped to, until the window is moved by hand

function draw() {
  if (!overview) return;
  drawStrip($("strip"), view, data, overview.leads, listed, Number($("height").value));
  drawTrend($("trend"), view, overview, listed);
}

const load = coalesced(async () => {
  const [asked, { startS, spanS }] = [name, view];
  try {
    const answer = await get("window", { name, start_s: startS, span_s: spanS });
    if (asked !== name) return;
    data = answer;
    draw();
    show("position", `${clock(startS)} to ${clock(startS + spanS)}`);
  } catch (error) {
    show("summary", error.message);
  }
});

function move(startS, spanS = view.spanS) {
  view.spanS = Math.min(spanS, overview.duration_s);
  view.startS = clamp(startS, 0, overview.duration_s - view.spanS);
  current = null;
  draw();
  load();
}

function zoom(factor, share = 0.5) {
  const spanS = clamp(view.spanS * factor, SHORTEST_S, overview.duration_s);
  move(view.startS + share * (view.spanS - spanS), spanS);
}

function list(around) {
  const first = Math.max(0, around - MOST_LISTED / 2);
  $("episodes").replaceChildren(...listed.slice(first, first + MOST_LISTED).map(
    (episode, index) => new Option(`${clock(episode.start_s)} ${episode.name}`, first + index),
  ));
}

function jump(index) {
  const episode = listed[index];
  if (!episode) return;
  const spanS = view.spanS > 6 * USUAL_S ? USUAL_S : view.spanS;
  move(episode.start_s - spanS / 4, spanS);
  current = index;
  const shown = [...$("episodes").options].map((option) => Number(option.value));
  if (listed.length > MOST_LISTED && !(index > shown[0] && index < shown.at(-1))) list(index);
  $("episodes").value = index;
  const lastedS = (episode.end_s - episode.start_s).toFixed(1);
  show("evidence", [`${index + 1} of ${listed.length}: ${episode.name}, ${lastedS} s`, ...episode.evidence].join(" · "));
}

function step(by) {
  const hereS = view.startS && view.startS + view.spanS / 4;
  if (current !== null) jump(current + by);
  else if (by > 0) jump(listed.findIndex((episode) => episode.start_s >= hereS));
  else jump(listed.findLastIndex((episode) => episode.start_s < hereS));
}

function filter() {
  const kind = $("kind").value;
  listed = overview.episodes.filter((episode) => (kind ? episode.kind === kind : episode.kind !== "sinus"));
  current = null;
  show("evidence", "");
  list(0);
  draw();
}

async function open() {
  const asked = (name = $("recording").value);
  overview = data = null;
  $("review").hidden = true;
  let answer;
  while ("progress" in (answer = await get("review", { name: asked })) && asked === name) {
    show("summary", `Analysing: ${Math.round(100 * answer.progress)} %`);
    await sleep(250);
  }
  if (asked !== name) return;
  overview = answer;
  const mean = answer.mean_bpm ? ` · mean ${Math.round(answer.mean_bpm)} bpm` : "";
  show("summary", `${clock(answer.duration_s)} · ${answer.beats} beats${mean}`);
  const kinds = [...Map.groupBy(answer.episodes, (episode) => episode.kind)];
  $("kind").replaceChildren(
    new Option("All but normal sinus rhythm", ""),
    ...kinds.map(([kind, all]) => new Option(`${all[0].name} (${all.length})`, kind)),
  );
  $("review").hidden = false;
  filter();
  move(0, USUAL_S);
}

const actions = {
  back: () => move(view.startS - 0.8 * view.spanS),
  forward: () => move(view.startS + 0.8 * view.spanS),
  in: () => zoom(0.5),
  out: () => zoom(2),
  all: () => move(0, Infinity),
  previous: () => step(-1),
  next: () => step(1),
};
const KEYS = { ArrowLeft: "back", ArrowRight: "forward", "+": "in", "=": "in", "-": "out", p: "previous", n: "next" };
for (const [id, action] of Object.entries(actions)) $(id).onclick = action;
document.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select")) return;
  if (overview) actions[KEYS[event.key]]?.();
};

const shareOf = (event) => event.offsetX / event.target.clientWidth;
$("strip").onwheel = (event) => {
  event.preventDefault();
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) move(view.startS + (event.deltaX / 1000) * view.spanS);
  else zoom(2 ** (event.deltaY / 300), shareOf(event));
};
let grabbedS = 0;
$("strip").onpointerdown = (event) => {
  event.target.setPointerCapture(event.pointerId);
  grabbedS = view.startS + shareOf(event) * view.spanS;
};
$("strip").onpointermove = (event) => {
  if (event.buttons) move(grabbedS - shareOf(event) * view.spanS);
};
$("trend").onpointerdown = $("trend").onpointermove = (event) => {
  if (event.buttons) move(shareOf(event) * overview.duration_s - view.spanS / 2);
};
$("goto").onchange = ({ target }) => {
  if (target.value && target.validity.valid) move(target.value.split(":").reduce((sum, part) => 60 * sum + Number(part), 0));
};
$("episodes").onchange = () => jump(Number($("episodes").value));
$("kind").onchange = filter;
$("height").onchange = draw;
$("recording").onchange = () => open().catch((error) => show("summary", error.message));
new ResizeObserver(draw).observe($("strip"));

const names = await get("recordings");
$("recording").append(...names.map((one) => new Option(one, one)));
$("recording").hidden = !names.length;
if (names.length) $("recording").onchange();
else show("summary", "There is nothing to review yet. Save from the monitor, or run: ambeat view INPUT --review");
