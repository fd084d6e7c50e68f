// Starting the page, and choosing what it shows.

import "./forms.js";
import "./pointer.js";
import "./design.js";
import "./saving.js";
import { isLost } from "./computing.js";
import { asText, fit, map, placeOf } from "./map.js";
import { receiveAt } from "./path.js";
import { add, isPlacing } from "./sites.js";
import { allSent, emit, markStale, on, state } from "./state.js";
import { $, ask, make, say } from "./tools.js";

const USUAL_RADIUS_KM = 10;

function listSources() {
  const { steps, folders, document: open } = state.plan;
  const titleOf = (key) => key === "new" ? "New plan" : key.replace(/^step:/, "").replace(/^folder:/, "Copy of ");
  const group = (label, options) => options.length ? [make("optgroup", { label }, ...options)] : [];
  $("source").replaceChildren(
    ...group("To edit", steps.map((key) => new Option(key === open ? state.plan.title : titleOf(key), key))),
    ...group("Saved results", folders.map((name) => new Option(name, `show:${name}`))));
  $("source").value = state.folder ? `show:${state.folder}` : open;
}

function showAll() {
  const { stations, settings, bounds } = state.plan;
  const around = ({ lat, lon, values }) => {
    const near = lon + 360 * Math.round((stations[0].lon - lon) / 360);
    return L.latLng(lat, near).toBounds(2000 * (+values.radius_km || +settings.radius || USUAL_RADIUS_KM));
  };
  if (stations.length) fit(stations.map(around).reduce((a, b) => a.extend(b)));
  else if (bounds) fit(bounds);
}

function show(folder) {
  markStale();
  Object.assign(state, { folder, layer: null, inUse: {}, chosen: state.plan.stations[0]?.number ?? null });
  document.body.classList.toggle("folder", Boolean(folder));
  document.title = `${folder ?? state.plan.title} · geocov live map`;
  $("edit").hidden = true;
  if (!folder) showAll();
  listSources();
  emit("opened");
}

async function open(route, body) {
  await allSent();
  const answer = await ask(route, body);
  if (answer.error) {
    if (state.plan) listSources();
    return say("error", answer.error);
  }
  state.plan = answer;
  show(answer.first_folder);
}

$("source").onchange = ({ target: { value } }) => value.startsWith("show:") ? show(value.slice(5)) : open("choose", { key: value });
$("edit").onclick = () => open("choose", { key: `folder:${state.folder}` });
on("listed", listSources);
on("editable", () => { $("edit").hidden = false; });

map.on("click", ({ latlng }) => {
  if (!state.plan) return;
  if (isLost()) return state.folder ? show(state.folder) : open("choose", { key: state.plan.document });
  if (isPlacing()) add(asText(placeOf(latlng)));
  else if (!state.folder) receiveAt(latlng);
});

open("start");
