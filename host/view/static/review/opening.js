// Opening a recording, and keeping up with its study.
import { $, get, show, sleep } from "../common.js";
import { on, set, state } from "./state.js";
import { move, usualSpanS } from "./viewport.js";

const POLL_MS = 250;
let following = 0; // counts the calls of `refresh`, since only the latest may go on

// Asks until the analysis is done and the findings follow every edit.
export async function refresh() {
  const [call, { name }] = [++following, state];
  try {
    for (;;) {
      const study = await get("study", { name });
      if (call !== following) return;
      if ("progress" in study) show("summary", `Analysing: ${Math.round(100 * study.progress)} %`);
      else if (["revision", "updating", "problem"].some((key) => study[key] !== state.study?.[key])) take(study);
      if (!("progress" in study || study.updating)) return;
      await sleep(study.updating ? 2 * POLL_MS : POLL_MS);
    }
  } catch (error) {
    if (call === following) show("summary", error.message);
  }
}

// An answer to an edit is newer than any that `refresh` still waits for.
export function takeEdited(study) {
  following++;
  take(study);
  if (study.updating) refresh();
}

function take(study) {
  const first = !state.study;
  $("review").hidden = $("tools").hidden = false;
  set({ study });
  if (first) move(Number(new URLSearchParams(location.hash.slice(1)).get("at")) || 0, usualSpanS());
}

export function open(name) {
  if (name !== new URLSearchParams(location.hash.slice(1)).get("name")) location.hash = new URLSearchParams({ name });
  $("recording").value = name;
  $("report").href = `/api/report?${new URLSearchParams({ name })}`;
  $("review").hidden = $("tools").hidden = $("problem").hidden = $("updating").hidden = true;
  set({ name, study: null, window: null, family: null, finding: null, selection: null });
  refresh();
}

export async function listRecordings() {
  const names = await get("files");
  const short = (name) => name.split(/[\\/]/).at(-1);
  const alone = (name) => names.filter((other) => short(other) === short(name)).length === 1;
  $("recording").append(...names.map((name) => new Option(alone(name) ? short(name) : name, name)));
  $("recording").hidden = !names.length;
  const last = new URLSearchParams(location.hash.slice(1)).get("name");
  if (names.length) open(names.includes(last) ? last : names[0]);
  else show("summary", "There is nothing to review yet. Save from the monitor, or run: ambeat view INPUT --review");
}

// The address holds the place, so that a reload returns to it.
let placeTimer = 0;
on("view", () => {
  clearTimeout(placeTimer);
  const place = new URLSearchParams({ name: state.name, at: state.view.startS.toFixed(1) });
  placeTimer = setTimeout(() => place.get("name") === state.name && history.replaceState(null, "", `#${place}`), POLL_MS);
});
$("recording").onchange = () => open($("recording").value);
addEventListener("focus", () => state.study && refresh()); // another tab may have edited
