// A row of buttons, each of which shows the pane that its value names.
import { $ } from "../common.js";

export function showTab(id, value) {
  for (const button of $(id).children) {
    button.ariaPressed = button.value === value;
    for (const part of ["pane", "tools"]) $(`${button.value}-${part}`)?.toggleAttribute("hidden", button.value !== value);
  }
}

export function onTab(id, choose) {
  for (const button of $(id).children) button.onclick = () => choose(button.value);
}

// Fills a list of the leads, unless it has them.
export function offerLeads(id, leads) {
  const same = $(id).length === leads.length && leads.every((name, lead) => $(id).options[lead].text === name);
  if (!same) $(id).replaceChildren(...leads.map((name, lead) => new Option(name, lead)));
}
