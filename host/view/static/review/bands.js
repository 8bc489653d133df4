// The findings above the strip. Each is a bar over its own beats, and its name never leaves it.
import { COLOURS, box, label } from "../draw.js";

const ROWS = 3;
const ROW_PX = 15;
const NAME_PX = 11;
// For a bar that is too short for the full name.
const SHORT = {
  vf: "VF", vt: "VT", af: "AF", svt: "SVT", v_run: "V run", s_run: "S run", couplet: "couplet", s_couplet: "S couplet",
  bigeminy: "bigeminy", trigeminy: "trigeminy", flutter: "flutter", sinus: "sinus", brady: "brady", tachy: "tachy",
};

export const BANDS_PX = ROWS * ROW_PX;
export const colourOf = ({ priority }) => ({ ...COLOURS, minor: "#d9c78a" })[priority] ?? COLOURS.dim;
export const same = (one, other) => one.kind === other?.kind && one.start_s === other.start_s;

// `findings` come gravest first. One that finds no free row is left to the list.
export function drawBands(pen, findings, chosen, x, width) {
  const rows = Array.from({ length: ROWS }, () => []);
  for (const finding of findings.toSorted((a, b) => same(b, chosen) - same(a, chosen))) {
    const left = Math.max(0, x(finding.start_s));
    const right = Math.min(width, x(finding.end_s));
    const row = rows.findIndex((taken) => taken.every(([from, to]) => left >= to || right <= from));
    if (row < 0 || right < left) continue;
    rows[row].push([left, right]);
    const [colour, bright] = [colourOf(finding), same(finding, chosen)];
    box(pen, colour, left, row * ROW_PX + 1, Math.max(2, right - left - 1), ROW_PX - 1, bright ? 1 : 0.22);
    pen.font = `${NAME_PX}px system-ui, sans-serif`;
    const name = [finding.name, SHORT[finding.kind]].find((text) => text && pen.measureText(text).width + 5 < right - left);
    if (name) label(pen, name, left + 3, (row + 1) * ROW_PX - 3, bright ? "#000" : colour, "left", NAME_PX);
  }
}
