// Requests and elements, for every page. Text is only ever set as text.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Leaves equal text alone, so that it can be selected and a screen reader does not repeat it.
export function show(id, text) {
  if ($(id).textContent !== String(text)) $(id).textContent = text;
}

// What the tab remembers over a reload. A browser may be set to refuse that.
export function recalled(name) {
  try {
    return JSON.parse(sessionStorage.getItem(name));
  } catch {
    return null;
  }
}

export function remember(name, value) {
  try {
    sessionStorage.setItem(name, JSON.stringify(value));
  } catch {
    // the page works without it
  }
}

export function keepValues(...ids) {
  for (const id of ids) {
    $(id).value = recalled(id) ?? $(id).value;
    $(id).addEventListener("input", () => remember(id, $(id).value));
  }
}

async function answer(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("ambeat view does not answer; start it again");
  });
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

export const get = (name, query = {}, options = {}) =>
  answer(`/api/${name}?${new URLSearchParams(query)}`, options);
export const post = (name, body = {}) =>
  answer(`/api/${name}`, { method: "POST", body: JSON.stringify(body) });
export const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Runs `work` one call at a time. Calls that come meanwhile are merged into one more.
export function coalesced(work) {
  let busy = false;
  let again = false;
  return async () => {
    again = true;
    if (busy) return;
    busy = true;
    try {
      while (again) {
        again = false;
        await work();
      }
    } finally {
      busy = false;
    }
  };
}

export function clock(seconds) {
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
}
