// The generator panel. Its controls are built from the firmware's table of settings.
import { $, coalesced, element, get, post, show } from "./common.js";
import { COLOURS, box, label, line, surface } from "./draw.js";

const COMMON = ["rhythm", "bpm", "qrs_uv", "st_uv", "muscle_uv", "wander_uv"];
const TITLES = {
  bpm: "Rate", qrs_uv: "R height", p_uv: "P height", t_uv: "T height", st_uv: "ST level", hrv_ms: "HRV",
  mains_hz: "Mains, Hz", muscle_uv: "Muscle noise", mains_uv: "Mains hum", pvc_per_minute: "PVCs per minute", pvc_form: "PVC form",
};
// A name's last word, and the unit and divisor that it is shown with.
const UNITS = { bpm: ["bpm", 1], uv: ["mV", 1000], millihz: ["Hz", 1000], ms: ["ms", 1], percent: ["%", 1] };

const changed = {}; // what is left out follows the rhythm and R's height
const controls = {};
let preview = null;

function addControl(name, { value, low, high, choices }) {
  const [unit, divisor] = UNITS[name.split("_").at(-1)] ?? ["", 1];
  const words = (unit ? name.replace(/_[a-z]+$/, "") : name).replaceAll("_", " ");
  const input = choices
    ? element("select", { name }, ...Object.entries(choices).map(([key, text]) => new Option(text.replaceAll("_", " "), key)))
    : element("input", { name, type: "range", min: low, max: high, step: divisor > 1 ? 10 : 1 });
  input.id = `signal-${name}`;
  const output = element("output");
  const set = (now) => {
    input.value = now;
    output.value = choices ? "" : `${now / divisor} ${unit}`;
  };
  set(value);
  input.oninput = () => {
    if (name === "rhythm") delete changed.bpm;
    changed[name] = input.value;
    set(input.value);
    apply();
  };
  controls[name] = { input, set };
  const title = TITLES[name] ?? words[0].toUpperCase() + words.slice(1);
  $(COMMON.includes(name) ? "common" : "more").append(element("label", { htmlFor: input.id }, title, output, input));
}

function draw() {
  const { pen, width, height } = surface($("preview"));
  if (!preview) return;
  const { uv, span_s: spanS } = preview;
  const [low, high] = [Math.min(-500, ...uv), Math.max(1200, ...uv)];
  const y = (level) => 6 + ((high - level) / (high - low)) * (height - 12);
  const x = (share) => 48 + share * (width - 48);
  for (let second = 0; second < spanS; second++) box(pen, COLOURS.grid, x(second / spanS), 0, 1, height);
  box(pen, COLOURS.dim, 8, y(1000), 2, y(0) - y(1000));
  label(pen, "1 mV", 14, y(500) + 4, COLOURS.dim, "left", 11);
  line(pen, COLOURS.preview, uv.length, (at) => (uv[at] === null ? null : [x(at / uv.length), y(uv[at])]));
}

let rates = {};
const apply = coalesced(async () => {
  try {
    const [, min, max] = rates[controls.rhythm.input.value];
    Object.assign(controls.bpm.input, { min, max });
    preview = await post("preview", changed);
    for (const [name, value] of Object.entries(preview.settings)) {
      if (!(name in changed)) controls[name].set(value);
    }
    draw();
    if ($("feed").checked) await post("feed", changed);
    show("refusal", "");
  } catch (error) {
    show("refusal", error.message);
  }
});

// `fed` is the signal that the board is already being given, if any.
export async function startGenerator(fed, command) {
  const form = await get("generator");
  rates = form.rates;
  for (const [name, field] of Object.entries(form.fields)) {
    if (fed && fed[name] !== field.value) changed[name] = fed[name];
    addControl(name, { ...field, value: changed[name] ?? field.value });
  }
  new ResizeObserver(draw).observe($("preview"));
  await apply();
  $("feed").checked = Boolean(fed);
  $("feed").onchange = () => ($("feed").checked ? apply() : command("unfeed"));
}
