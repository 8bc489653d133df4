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
