// The controls of the selected transmitter and of the prediction.

import { clearFault, fill, inputsOf, positionControl, show, showFault } from "./fields.js";
import { asText, map, nearView } from "./map.js";
import { choose, chosenStation, edit, newGesture, on, state } from "./state.js";
import { $, say } from "./tools.js";

const TYPING_PAUSE_MS = 350;

function listen(input, station) {
  let gesture;
  input.onfocus = () => { gesture = newGesture(); };
  input.oninput = () => {
    const { key, choices, sweeps } = input.field;
    const body = { action: "set", station: station(), key, text: input.value, gesture: choices ? null : gesture };
    edit(body, { pauseMs: choices ? 0 : TYPING_PAUSE_MS, isQuick: !sweeps, from: input });
  };
}

async function move(text) {
  const { error } = await edit({ action: "move", station: state.chosen, text }), station = chosenStation();
  if (!error && station) map.panInside(nearView(station.lat, station.lon), { padding: [40, 40] });
}

function build() {
  const { form } = state.plan, position = positionControl("position", "Position", move);
  position.lastChild.onchange = ({ target }) => target.value.trim() && move(target.value);
  for (const input of fill("station", form.station, position).slice(1)) listen(input, () => state.chosen);
  for (const input of fill("settings", form.settings)) listen(input, () => null);
  refresh();
}

/** What is being typed stays as it is, and so does all while later edits are on their way. */
function refresh({ from, isLast = true, keepsFocused = false } = {}) {
  if (!isLast) return;
  const { settings, idle_options } = state.plan, station = chosenStation();
  const put = (input, value, inUse) => {
    const isTyped = !input.options && input === document.activeElement && (input === from || keepsFocused);
    show(input, isTyped ? input.value : value, inUse);
  };
  $("station").hidden = !station;
  const values = station ? { position: asText(station), ...station.values } : {};
  for (const input of inputsOf("station")) {
    const isShared = ["polarization", "radius_km", "environment"].includes(input.name);
    put(input, values[input.name], isShared ? "as in Prediction" : input.field.usual);
  }
  for (const input of inputsOf("settings")) {
    const key = input.name, inUse = state.inUse[key];
    put(input, settings[key], inUse ?? (settings.service && key !== "service" ? "auto" : input.field.usual));
    input.parentNode.hidden = idle_options.includes(key) && !settings[key] && !inUse && input !== document.activeElement;
  }
}

let fault = {};

/** Beside its control; or over the map, if that is not on the page. */
function placeFault() {
  const { error, key, station } = fault;
  const inputs = station ? inputsOf("station") : ["settings", "adding", "receiving", "design"].flatMap(inputsOf);
  const input = (!station || station === state.chosen) && inputs.find(({ name }) => name === key);
  clearFault();
  if (input) showFault(input, error);
  say("error", input ? null : error);
}

on("opened", build);
on("plan", (options) => {
  state.inUse = options.keepsFigures ? state.inUse : {};
  refresh(options);
});
on("chosen", () => {
  refresh();
  placeFault();
});
on("result", () => refresh({ keepsFocused: true }));
on("fault", (answer) => {
  fault = answer ?? {};
  // Keys that are meant for one transmitter must not go to another.
  if (fault.station && !$("station").contains(document.activeElement)) choose(fault.station);
  placeFault();
});
