// The map, and what lies under and over any result: relief, base map and place names.

import { on, state } from "./state.js";
import { $, ask, make, oneAtATime } from "./tools.js";

const MOST_PIXELS = 3000, LETTER_PIXELS = 7, LINE_PIXELS = 15;
const OPEN_STREET_MAP = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';

export const map = L.map("map", { minZoom: 2, maxZoom: 18, zoomSnap: 0.25, preferCanvas: true }).setView([30, 0], 2);
for (const [name, zIndex] of [["relief", 150], ["colours", 300], ["places", 450]]) {
  map.createPane(name).style.zIndex = zIndex;
}
map.attributionControl.setPrefix("Leaflet");
L.control.scale({ imperial: false }).addTo(map);
new ResizeObserver(() => map.invalidateSize({ animate: false })).observe($("map"));

export function imageIn(pane) {
  let overlay = null;
  return ({ image, bounds } = {}) => {
    const earlier = overlay;
    overlay = image ? L.imageOverlay(image, bounds, { pane }).addTo(map) : null;
    if (overlay) overlay.once("load error remove", () => earlier?.remove());
    else earlier?.remove();
  };
}

export function placeOf(point) {
  const { lat, lng } = point.wrap();
  return { lat: +Math.max(-90, Math.min(90, lat)).toFixed(6), lon: +lng.toFixed(6) };
}

export const asText = ({ lat, lon }) => `${lat}, ${lon}`;
export const nearView = (lat, lon) => L.latLng(lat, lon + 360 * Math.round((map.getCenter().lng - lon) / 360));

export function inView(scale, margin = 0) {
  const bounds = map.getBounds().pad(margin), clip = (lat) => Math.max(-85.05, Math.min(85.05, lat));
  const pixels = Math.round(map.getSize().x * scale * (1 + 2 * margin));
  return {
    south: clip(bounds.getSouth()), west: bounds.getWest(),
    north: clip(bounds.getNorth()), east: bounds.getEast(),
    width: Math.max(2, Math.min(pixels, MOST_PIXELS)),
  };
}

export function fit(bounds) {
  map.invalidateSize({ pan: false }).fitBounds(bounds, { animate: false });
}

const relief = imageIn("relief"), landmarks = L.layerGroup().addTo(map);
const isWaiting = () => !state.plan || (state.folder && !state.result);
let online = null;

const drawRelief = oneAtATime(async () => {
  if ($("online").checked || isWaiting()) return relief();
  const answer = await ask("relief", { of_folder: Boolean(state.folder), window: inView(1, 0.1) });
  if (answer.cancelled || $("online").checked) return;
  relief(answer);
  map.attributionControl.setPrefix(answer.too_wide ? "Zoom in to see the relief | Leaflet" : "Leaflet");
});

const drawLandmarks = oneAtATime(async () => {
  if (isWaiting()) return;
  const { lines = [], places = [] } = await ask("landmarks", { of_folder: Boolean(state.folder), window: inView(1) });
  landmarks.clearLayers();
  if (lines.length) L.polyline(lines, { color: "#333", weight: 1, opacity: 0.7, interactive: false }).addTo(landmarks);
  const taken = [];
  for (const [lat, lon, name, hasDot] of places) {
    const at = map.latLngToContainerPoint([lat, lon]), width = LETTER_PIXELS * (name.length + 2);
    const box = L.bounds(at, at.add([width, LINE_PIXELS]));
    if (taken.some((other) => other.intersects(box))) continue;
    taken.push(box);
    const html = make("span", {}, hasDot ? `• ${name}` : name);
    const icon = L.divIcon({ html, className: "place", iconSize: null, iconAnchor: [hasDot ? 4 : width / 2, 6] });
    L.marker([lat, lon], { icon, pane: "places", interactive: false, keyboard: false }).addTo(landmarks);
  }
});

function drawGround() {
  drawRelief();
  drawLandmarks();
}

map.on("moveend", drawGround);
on("opened", drawGround);
// Terrain without bounds is downloaded, and its tiles may have just come.
on("result", () => (state.folder || !state.plan.bounds) && drawGround());

$("online").onchange = () => {
  const address = state.plan.base_map, host = new URL(address).hostname;
  online ??= L.tileLayer(address, { attribution: host.endsWith("openstreetmap.org") ? OPEN_STREET_MAP : `Base map: ${host}` });
  if ($("online").checked) online.addTo(map);
  else online.remove();
  drawRelief();
};

$("map").addEventListener("keydown", ({ key, target }) => {
  if (key !== "Enter" || target !== $("map")) return;
  map.fire("click", { latlng: map.getCenter() });
});
