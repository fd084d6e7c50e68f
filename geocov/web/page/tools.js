// What every module needs. Text from the server enters the page through textContent alone.

const TOKEN = new URLSearchParams(location.search).get("token");

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function say(id, text, isFault = false) {
  Object.assign($(id), { textContent: text ?? "", hidden: !text }).classList.toggle("fault", isFault);
}

export function swatch(colour) {
  const element = make("i", { className: "swatch" });
  element.style.background = colour;
  return element;
}

export const items = (texts) => texts.map((text) => make("li", {}, text));
export const pair = ([term, text]) => make("div", {}, make("dt", {}, term), make("dd", {}, text));
export const row = (cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, ...[cell].flat())));
export const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

export function showNotices(id, notices) {
  const of = (severity) => notices.filter((each) => each.severity === severity)
    .map(({ text }) => make("li", { className: severity }, text));
  const notes = of("minor"), count = make("summary", {}, counted(notes.length, "note"));
  const folded = notes.length ? [make("li", {}, make("details", {}, count, make("ul", {}, ...notes)))] : [];
  $(id).replaceChildren(...of("major"), ...folded);
}

/** A function that runs `work` now, or once more when the running call is done. */
export function oneAtATime(work) {
  let running = false, again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await work();
      }
    } finally {
      running = false;
    }
  };
}

export async function ask(route, body = {}) {
  try {
    const request = { method: "POST", body: JSON.stringify(body) };
    const response = await fetch(`/api/${route}?token=${TOKEN}`, request);
    return response.ok ? await response.json() : { error: await response.text() };
  } catch {
    return { error: "The server does not answer. Start geocov serve again, and open its new address. Your work is kept." };
  }
}
