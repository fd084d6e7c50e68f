// The transmitters: their markers and their list, and adding, moving and removing them.

import { grid, positionControl } from "./fields.js";
import { asText, map, nearView, placeOf } from "./map.js";
import { choose, edit, emit, newGesture, on, state } from "./state.js";
import { $, make, swatch } from "./tools.js";

const MOST_NAMED = 30, RESTING_MS = 150, STEP_PIXELS = 4;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const sites = L.layerGroup().addTo(map), markers = new Map();
let isArmed = false, dragged = null, listed = "";

export const isPlacing = () => !state.folder && (isArmed || !state.plan.stations.length);

function markerFor(number) {
  const icon = L.divIcon({ className: "site", iconSize: [22, 22] });
  const marker = L.marker([0, 0], { icon, draggable: true, zIndexOffset: 500 }).addTo(sites);
  let gesture;
  const moved = () => edit({ action: "move", station: number, text: asText(placeOf(marker.getLatLng())), gesture }, { restMs: RESTING_MS });
  marker.on("click dragstart", () => choose(number));
  marker.on("dragstart", () => { [dragged, gesture] = [marker, newGesture()]; });
  marker.on("drag", moved);
  marker.on("dragend", () => { dragged = null; });
  marker.getElement().onfocus = () => { gesture = newGesture(); };
  marker.getElement().onkeydown = (event) => {
    if (event.key === "Enter") choose(number);
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    event.stopPropagation();
    choose(number);
    const step = L.point(ARROWS[event.key]).multiplyBy(STEP_PIXELS * (event.shiftKey ? 10 : 1));
    marker.setLatLng(map.unproject(map.project(marker.getLatLng()).add(step)));
    moved();
  };
  markers.set(number, marker);
  return marker;
}

function drawMarkers(stations) {
  for (const [number, marker] of markers) {
    if (stations.some((station) => station.number === number)) continue;
    sites.removeLayer(marker);
    markers.delete(number);
  }
  for (const { number, lat, lon, name, colour } of stations) {
    const marker = markers.get(number) ?? markerFor(number), element = marker.getElement();
    const permanent = stations.length <= MOST_NAMED;
    if (marker !== dragged) marker.setLatLng(nearView(lat, lon));
    element.style.background = colour;
    if (element.ariaLabel === name && marker.getTooltip().options.permanent === permanent) continue;
    element.ariaLabel = name;
    marker.unbindTooltip().bindTooltip(make("span", {}, name), { permanent, direction: "top", offset: [0, -10] });
  }
}

function drawList(stations) {
  const rows = stations.map(({ number, name, colour }) => [number, name, colour]);
  if (listed === JSON.stringify(rows)) return; // or the list would lose the focus
  listed = JSON.stringify(rows);
  $("stations").replaceChildren(...rows.map(([value, name, colour]) => make("label", {},
    make("input", { type: "radio", name: "chosen", value, onchange: () => choose(value) }), swatch(colour), make("span", {}, name))));
}

function markChosen() {
  for (const [number, marker] of markers) marker.getElement().classList.toggle("chosen", number === state.chosen);
  for (const input of $("stations").querySelectorAll("input")) input.checked = +input.value === state.chosen;
  $("remove").disabled = state.chosen === null;
}

function draw({ isLast = true } = {}) {
  if (!isLast) return;
  const stations = state.folder ? [] : state.plan.stations;
  drawMarkers(stations);
  drawList(stations);
  markChosen();
  arm(isArmed);
}

function arm(armed) {
  isArmed = armed;
  $("add").ariaPressed = isPlacing();
  $("adding").hidden = !isPlacing();
  emit("placing", isPlacing());
}

export async function add(text) {
  const input = $("adding").querySelector("input"), wasTyped = input === document.activeElement;
  const { error, stations } = await edit({ action: "add", station: state.chosen, text });
  if (error) return;
  const { number, lat, lon } = stations.at(-1), at = nearView(lat, lon);
  input.value = "";
  arm(false);
  choose(number);
  if (!map.getBounds().contains(at) || map.getZoom() < 6) map.setView(at, Math.max(map.getZoom(), 9));
  if (wasTyped) $("station").querySelector("[name=name]").focus();
}

$("adding").append(grid(positionControl("new-position", "Position of the new transmitter", add)));
$("add").onclick = ({ pointerType }) => {
  arm(!isArmed);
  if (pointerType !== "touch") $("adding").querySelector("input").focus(); // a phone's keys would hide the map
};
$("remove").onclick = () => {
  const station = state.chosen;
  choose(null); // so that a second click removes nothing
  $("add").focus();
  edit({ action: "remove", station });
};
addEventListener("keydown", ({ key }) => { if (key === "Escape" && isArmed) arm(false); });
on("opened plan", (options) => draw(options ?? {}));
on("chosen", markChosen);
