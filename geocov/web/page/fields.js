// Controls that are made from the server's descriptions, and the error that stands beside one.

import { $, make } from "./tools.js";

let serial = 0;

const shortened = (choice) => choice.split(/[\\/]/).pop();

export function control(field, className = "") {
  const input = field.choices
    ? make("select", {}, new Option("", ""), ...field.choices.map((choice) => new Option(shortened(choice), choice)))
    : make("input", { autocomplete: "off", spellcheck: false, placeholder: field.usual ?? "" });
  Object.assign(input, { name: field.key, id: `field-${++serial}`, field });
  const label = make("label", { htmlFor: input.id }, field.label);
  return make("div", { className: `field ${className}`, title: field.help ?? "" }, label, input);
}

/** A text that counts only once it is whole, as a position does. */
export function positionControl(key, label, act) {
  const box = control({ key, label, usual: "49.65, 19.99 or 49°39'N 19°59'E" }, "wide"), input = box.lastChild;
  const commit = () => input.value.trim() && act(input.value);
  input.onkeydown = ({ key }) => { if (key === "Enter") commit(); };
  input.oninput = ({ inputType }) => inputType === "insertFromPaste" && commit();
  return box;
}

export const grid = (...boxes) => make("div", { className: "fields" }, ...boxes);

/** Returns the inputs. Those with a group are folded under its name. */
export function fill(id, fields, ...first) {
  const parts = [...Map.groupBy(fields, ({ group }) => group)].map(([group, own]) => group
    ? make("details", {}, make("summary", {}, group), grid(...own.map((field) => control(field))))
    : grid(...first, ...own.map((field) => control(field))));
  $(id).replaceChildren(...parts);
  return inputsOf(id);
}

export const inputsOf = (id) => [...$(id).querySelectorAll("input, select")];

/** An empty control shows, in grey, the value that is in use. */
export function show(input, value = "", inUse = "") {
  if (input.options) {
    if (![...input.options].some((option) => option.value === value)) input.add(new Option(shortened(value), value));
    const usual = inUse || "none", isListed = input.field.choices.includes(usual);
    input.options[0].text = value ? "default" : isListed ? `${usual} (default)` : usual;
    input.classList.toggle("unset", !value);
  } else input.placeholder = inUse;
  if (input.value !== value) input.value = value;
}

export function clearFault() {
  document.querySelector(".fields > .fault")?.remove();
  const input = document.querySelector("[aria-invalid]");
  for (const name of ["aria-invalid", "aria-describedby"]) input?.removeAttribute(name);
}

export function showFault(input, text) {
  clearFault();
  const note = make("p", { className: "fault", id: "fault", role: "alert" }, text);
  input.setAttribute("aria-invalid", "true");
  input.setAttribute("aria-describedby", note.id);
  input.parentNode.hidden = false;
  input.parentNode.after(note);
  input.closest("details")?.setAttribute("open", "");
  for (const element of [input, note]) element.scrollIntoView({ block: "nearest" });
}
