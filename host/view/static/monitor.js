// The live page.
import { $, clock, get, post, show, sleep } from "./common.js";
import { connectKeys, showDevice } from "./device.js";
import { showFeeding, startGenerator } from "./generator.js";
import { Sound } from "./sound.js";
import { Sweep } from "./sweep.js";

const STARS = { lethal: "*** ", major: "** ", technical: "** ", minor: "* ", notice: "" };
const PATIENCE_MS = 4000;
const LOST_TONE = [520, 520, 520, 520, 520];

const sound = new Sound();
let sweep = null;
let state = null;
let lost = false;
let lostSilenced = false;

function command(name, body) {
  post(name, body).catch((error) => show("note", error.message));
}

function showAlarms(alarms, silenced, otherwise) {
  const names = alarms.map(({ name, priority, ended }) => STARS[priority] + name.replaceAll("_", " ") + (ended ? " (ended)" : ""));
  show("alarm", names.join(" · ") || otherwise);
  $("alarm").className = `${alarms[0]?.priority ?? ""} ${silenced ? "silenced" : ""}`;
  $("silence").disabled = silenced || !alarms.length;
  show("silence", silenced ? "Silenced" : "Silence");
}

function showMeasures(measures) {
  for (const [name, value] of Object.entries(measures)) {
    const absent = name === "mean_bpm" ? "---" : "--";
    show(name, value === null ? absent : name === "st_uv" ? (Math.round(value / 10) / 100).toFixed(2) : value);
  }
}

function showLink(link) {
  show("link", link);
  $("link").classList.toggle("problem", link !== "live");
}

function take(next) {
  const { status, updates, alarms, link } = next;
  if (next.run !== state?.run || next.count < state.count) sweep = null;
  if (status) sweep ??= new Sweep(status.lead_names, status.rate_hz);
  for (const update of updates) sweep?.add(update);
  sound.play(updates.flatMap((update) => update.pitches_hz));
  if (!state) startGenerator(next.device?.fed, command);
  if (next.note !== state?.note) show("note", next.note);
  state = next;
  const blind = link === "live" || link === "waiting" ? [] : [{ name: "not monitoring", priority: "technical" }];
  showAlarms([...alarms, ...blind], next.silenced, link === "live" ? "No alarms" : "Waiting for samples");
  showMeasures(next.measures);
  showLink(link);
  showDevice(next.device);
  showFeeding(next);
  show("rhythm", next.rhythm);
  show("source", next.source);
  show("save", next.saving_s === null ? "Save" : `Stop ${clock(next.saving_s)}`);
  show("health", [
    status && `${status.rate_hz} Hz`,
    status?.battery_mv && `${(status.battery_mv / 1000).toFixed(1)} V`,
    status?.samples_lost && `${status.samples_lost} samples lost`,
    next.frames_missed && `${next.frames_missed} frames missed`,
  ].filter(Boolean).join(" · "));
}

// Nothing that is out of date may stay on the page as if it were live.
function showLoss(reason) {
  const known = (state?.alarms ?? []).filter(({ priority }) => priority === "lethal");
  showAlarms([...known, { name: `not monitoring: ${reason}`, priority: "technical" }], lostSilenced);
  showMeasures(Object.fromEntries(Object.keys(state?.measures ?? {}).map((name) => [name, null])));
  showLink("stopped");
  showDevice(null);
  showFeeding(null);
  show("rhythm", "");
  if (!lostSilenced) sound.play(LOST_TONE);
}

// The server holds each request until there is news. A timer would be slowed in a hidden tab.
async function follow() {
  for (;;) {
    try {
      const next = await get("live", { after: state?.count ?? 0 }, { signal: AbortSignal.timeout(PATIENCE_MS) });
      if (next.failure) throw new Error(next.failure);
      take(next);
      lost = lostSilenced = false;
    } catch (error) {
      lost = true;
      showLoss(error.message);
      await sleep(1000);
    }
  }
}

function animate(nowMs) {
  sweep?.draw($("sweep"), Number($("height").value), nowMs, !lost && state.link === "live");
  requestAnimationFrame(animate);
}

$("silence").onclick = () => {
  if (lost) lostSilenced = true;
  else command("silence");
};
$("save").onclick = () => command("save", { on: typeof state?.saving_s !== "number" });
$("sound").onclick = () => {
  sound.toggle();
  show("sound", sound.on ? "Sound is on" : "Sound is off");
  $("sound").classList.toggle("problem", !sound.on);
};
$("sound").classList.add("problem");
// Leaving this page would end its alarms.
for (const link of document.querySelectorAll('nav a[aria-current="false"]')) link.target = "_blank";
connectKeys((key) => command("key", { key }));
requestAnimationFrame(animate);
follow();
