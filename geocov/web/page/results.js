// Showing a result: its picture, legend, words, features and tables.

import { imageIn, inView, map, nearView } from "./map.js";
import { emit, on, state } from "./state.js";
import { $, ask, counted, items, make, oneAtATime, pair, row, say, showNotices, swatch } from "./tools.js";

const MOST_NAMED = 30;
const colours = imageIn("colours"), features = L.layerGroup().addTo(map);

export const sharply = () => inView(Math.min(devicePixelRatio, 1.5));

export function showResult(answer) {
  state.result = answer.result;
  state.inUse = answer.in_use ?? {};
  const colourOf = new Map(state.folder ? [] : state.plan.stations.map(({ name, colour }) => [name, colour]));
  const notices = [...(answer.doubt ? [{ text: answer.doubt, severity: "major" }] : []), ...answer.notices];
  const major = notices.filter(({ severity }) => severity === "major").length;
  say("title", answer.title);
  say("headline", answer.findings[0]);
  say("credits", answer.credits.join(" "));
  say("assumed", answer.basis.find(([heading]) => heading === "Method")?.[1]);
  say("warnings", major ? counted(major, "warning") : "");
  say("gain");
  $("findings").replaceChildren(...items(answer.findings));
  $("caption").replaceChildren(...answer.basis.map(pair));
  $("servers").tBodies[0].replaceChildren(...answer.shares.map(([name, share]) =>
    row([colourOf.has(name) ? [swatch(colourOf.get(name)), name] : name, share])));
  showNotices("notices", notices);
  $("layer").replaceChildren(...answer.layers.map(([name, title]) => new Option(title, name ?? "")));
  $("layer").hidden = !answer.layers.length;
  $("result").hidden = false;
  emit("result");
}

export function showPicture(picture) {
  colours(picture);
  $("layer").value = picture.layer ?? "";
  if (picture.legend) showLegend(picture.legend);
}

export function clearResult() {
  colours();
  features.clearLayers();
  for (const id of ["result", "legend", "layer", "warnings", "headline"]) $(id).hidden = true;
}

function showLegend({ heading, rows }) {
  $("legend").firstChild.textContent = heading;
  $("legend").lastChild.replaceChildren(...rows.map(([colour, label]) => make("li", {}, swatch(colour), label)));
  $("legend").hidden = false;
}

export function showFeatures({ marks, features: { shapes, legend } }) {
  const dot = { radius: 5, weight: 1, color: "#1d2733", fillOpacity: 1 };
  for (const { places, outline, colour, words } of shapes) {
    const points = places.map((at) => nearView(...at));
    const line = { color: colour, weight: 2, smoothFactor: 0.2, dashArray: outline === "dashed" ? "6 5" : null };
    const shape = outline ? L.polygon(points, { ...line, fill: outline === "filled", fillOpacity: 0.5 })
      : points.length === 1 ? L.circleMarker(points[0], { ...dot, fillColor: colour })
        : L.polyline(points, line);
    shape.bindTooltip(make("span", {}, words), { sticky: true }).addTo(features);
  }
  if (legend) showLegend(legend);
  for (const { lat, lon, name, role, symbol } of marks) {
    const label = make("span", {}, symbol === "cross" ? `${name} (${role})` : name);
    L.circleMarker(nearView(lat, lon), { radius: 7, weight: 2, color: "#fff", fillColor: "#1d2733", fillOpacity: 1 })
      .bindTooltip(label, { permanent: marks.length <= MOST_NAMED, direction: "top", offset: [0, -6] })
      .addTo(features);
  }
}

export const redraw = oneAtATime(async () => {
  const { result, layer } = state;
  if (!result) return;
  const answer = await ask("picture", { result, layer, window: sharply() });
  if (result !== state.result) return;
  if (answer.picture) showPicture(answer.picture);
  else if (answer.stale) emit("lost");
  else say("error", answer.error);
});

function table({ title, headings, numeric, rows, notes }) {
  const line = (tag, cells) => make("tr", {}, ...cells.map((text, n) => make(tag, { className: numeric[n] ? "number" : "" }, text)));
  const whole = make("table", {}, make("thead", {}, line("th", headings)), make("tbody", {}, ...rows.map((cells) => line("td", cells))));
  return make("section", {}, make("h3", {}, title), make("div", { className: "scrolls", tabIndex: 0 }, whole), notes.join(" "));
}

$("show-tables").onclick = async () => {
  const { tables } = state.result ? await ask("tables", { result: state.result }) : {};
  if (!tables) return;
  $("tables").lastElementChild.replaceChildren(...tables.map(table));
  $("tables").showModal();
};
$("close-tables").onclick = () => $("tables").close();
$("layer").onchange = () => {
  state.layer = $("layer").value || null;
  redraw();
};
$("legend").open = innerWidth > 700;
map.on("moveend", redraw);
on("changing", () => $("tables").close());
