// The path from a transmitter to a receiver.

import { grid, positionControl } from "./fields.js";
import { asText, map, nearView, placeOf } from "./map.js";
import { askOfPlan, chosenStation, emit, on, state } from "./state.js";
import { $, ask, oneAtATime, pair, say, showNotices } from "./tools.js";

const line = L.layerGroup().addTo(map);
const box = positionControl("receiver", "Position of the receiver", async (text) => {
  const answer = await ask("locate", { text });
  emit("fault", answer.error ? answer : null);
  if (!answer.error) receiveAt(nearView(answer.lat, answer.lon));
});
let receiver = null;

export function receiveAt(point) {
  receiver = point;
  box.lastChild.value = asText(placeOf(point));
  drawAgain();
}

function markStale() {
  $("path").classList.add("stale");
  line.clearLayers();
}

function drawAgain() {
  markStale();
  draw();
}

const draw = oneAtATime(async () => {
  const at = receiver, { result, plan } = state;
  if (!at || !result) return;
  const rx = placeOf(at), { server } = await ask("level", { ...rx, result });
  if (result !== state.result) return;
  const from = plan.stations.find(({ name }) => name === server) ?? chosenStation() ?? plan.stations[0];
  const answer = await askOfPlan("link", { station: from.number, rx });
  if (result !== state.result || at !== receiver || answer.cancelled) return;
  if (answer.error) {
    close();
    return emit("fault", { error: answer.error, key: "receiver" });
  }
  const wasClosed = $("path").hidden, icon = L.divIcon({ className: "receiver", iconSize: [16, 16] });
  if (box.lastChild.ariaInvalid) emit("fault");
  line.clearLayers();
  L.polyline([nearView(from.lat, from.lon), at], { color: "#1d2733", weight: 2, dashArray: "5 5", interactive: false }).addTo(line);
  L.marker(at, { icon, interactive: false, keyboard: false }).addTo(line);
  say("path-title", answer.title);
  say("report", answer.text);
  $("profile").src = answer.image;
  $("figures").replaceChildren(...answer.figures.map(pair));
  showNotices("path-notices", answer.notices);
  Object.assign($("path"), { hidden: false, className: "" });
  if (!wasClosed) return;
  $("path").scrollIntoView({ block: "nearest" });
  map.invalidateSize({ animate: false }).panInside(at, { padding: [30, 30], animate: false });
});

function close() {
  receiver = null;
  line.clearLayers();
  $("path").hidden = true;
}

$("receiving").append(grid(box));
$("close-path").onclick = close;
on("opened", close);
on("plan", () => state.plan.stations.length || close());
on("changing lost", markStale);
on("result", draw);
on("chosen", () => state.result && drawAgain());
