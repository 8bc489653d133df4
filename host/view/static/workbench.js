// The workbench page: filters, the leads that vote on each wave, and the points that result.
import { $, clamp, clock, coalesced, element, get, post, show } from "./common.js";
import { COLOURS, box, label, line, surface } from "./draw.js";

const WAVES = ["r", "qrs", "p", "t"];
const POLARITIES = { Auto: "0", Up: "1", Down: "-1", Off: "off" };
const SHADES = { p: "#5fd4f5", qrs: "#ff4d57", t: "#ffd23c" };
const PEAKS = { p: SHADES.p, q: SHADES.qrs, r: SHADES.qrs, s: SHADES.qrs, t: SHADES.t };

let form = null;
let data = null;
let page = 0;

function tell(text, problem = false) {
  show("summary", text);
  $("summary").classList.toggle("problem", problem);
}

function choices() {
  const asked = { name: $("recording").value, page };
  for (const id of ["wavelet", "level", "smoothing", "window_ms"]) asked[id] = $(id).value;
  for (const wave of WAVES) asked[wave] = [...document.getElementsByName(wave)].map((one) => one.value);
  return asked;
}

function drawLane(canvas, lead) {
  const { pen, width, height } = surface(canvas);
  if (!data) return;
  const x = (seconds) => ((seconds - data.start_s) / form.page_s) * width;
  const [raw, filtered] = [data.raw, data.filtered].map((sides) => sides.map((side) => side[lead]));
  const seen = (trace) => trace.flat().filter((uv) => uv !== null);
  const mean = (trace) => seen(trace).reduce((sum, uv) => sum + uv, 0) / (seen(trace).length || 1);
  const offset = mean(raw) - mean(filtered);
  const levels = [-100, 100, ...seen(filtered), ...seen(raw).map((uv) => uv - offset)];
  const [low, high] = [Math.min(...levels), Math.max(...levels)];
  const y = (uv) => 22 + ((high - uv) / (high - low)) * (height - 30);
  for (const beat of data.beats) {
    for (const [wave, colour] of Object.entries(SHADES)) {
      const [left, right] = [x(beat[`${wave}_on`]), x(beat[`${wave}_end`])];
      if (right > left) box(pen, colour, left, 0, right - left, height, 0.18);
      for (const edge of [left, right]) box(pen, colour, edge, 0, 1, height, 0.4);
    }
  }
  for (const [trace, shift, colour] of [[raw, offset, "#5b6878"], [filtered, 0, COLOURS.trace]]) {
    line(pen, colour, 2 * trace[0].length, (index) => {
      const uv = trace[index % 2][index >> 1];
      return uv === null ? null : [x(data.start_s + (index >> 1) * data.step_s), y(uv - shift)];
    }, 1.3);
  }
  for (const beat of data.beats) {
    for (const [wave, colour] of Object.entries(PEAKS)) {
      const at = beat[`${wave}_peak`];
      const uv = filtered[1][Math.floor((at - data.start_s) / data.step_s + 1e-6)];
      if (Number.isFinite(uv)) box(pen, colour, x(at) - 3, y(uv) - 3, 6, 6);
    }
  }
  label(pen, form.leads[lead], 8, 16, COLOURS.trace, "left", 15);
  label(pen, `${((high - low) / 1000).toFixed(1)} mV high`, width - 8, 16, COLOURS.dim, "right", 11);
}

const draw = () => $("lanes").querySelectorAll("canvas").forEach(drawLane);

const load = coalesced(async () => {
  const asked = choices();
  try {
    const answer = await post("workbench", asked);
    if (asked.name !== $("recording").value) return;
    data = answer;
    const end = Math.min(data.start_s + form.page_s, form.duration_s);
    const beats = data.beats.filter((beat) => beat.r_peak >= data.start_s && beat.r_peak < end).length;
    tell(`${asked.name}, ${clock(data.start_s)} to ${clock(end)}: ${beats || "no"} beat${beats === 1 ? "" : "s"}`);
  } catch (error) {
    data = null; // or the old result would pass for that of the new choices
    tell(error.message, true);
  }
  draw();
});

function turn(to) {
  page = clamp(Math.floor(to), 0, Math.ceil(form.duration_s / form.page_s) - 1);
  $("start").value = page * form.page_s;
  load();
}

function lane(lead) {
  const fields = WAVES.map((wave) => {
    const title = wave.toUpperCase();
    const options = Object.entries(POLARITIES).map(([text, value]) => new Option(text, value));
    return element("label", {}, title, element("select", { name: wave, ariaLabel: `${title} in ${lead}` }, ...options));
  });
  const canvas = element("canvas", { role: "img", ariaLabel: `Lead ${lead}` });
  return element("div", { className: "lane" }, element("div", { className: "fields" }, ...fields), canvas);
}

async function open() {
  form = await get("workbench", { name: $("recording").value });
  data = null;
  $("wavelet").replaceChildren(...form.wavelets.map((name) => new Option(name)));
  for (const [id, value] of Object.entries(form.filters)) $(id).value = value;
  $("start").step = form.page_s;
  $("lanes").replaceChildren(...form.leads.map(lane));
  $("workbench").hidden = false;
  turn(0);
}

async function save() {
  tell("Delineating the whole recording…");
  const asked = choices();
  const text = await post("points", asked);
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  element("a", { href, download: `${asked.name.split(/[\\/]/).pop()}-points.csv` }).click();
  tell(`Exported ${text.split("\n").length - 2} beats`);
}

async function start() {
  const names = await get("recordings");
  if (!names.length) return tell("There is no recording. Give one to ambeat view, or save one from the monitor.");
  $("recording").replaceChildren(...names.map((name) => new Option(name, name)));
  $("recording").hidden = names.length < 2;
  await open();
}

const reporting = (work) => () => work().catch((error) => tell(error.message, true));
$("recording").onchange = reporting(open);
$("export").onclick = reporting(save);
$("back").onclick = () => turn(page - 1);
$("forward").onclick = () => turn(page + 1);
$("workbench").onchange = () => turn(Number($("start").value) / form.page_s);
addEventListener("resize", draw);
reporting(start)();
