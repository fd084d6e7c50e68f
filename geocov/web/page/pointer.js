// The position, the ground height and the levels under the pointer.

import { map, placeOf } from "./map.js";
import { emit, on, state } from "./state.js";
import { $, ask, make, oneAtATime } from "./tools.js";

let pointer = null;

const read = oneAtATime(async () => {
  const at = pointer, { result, layer, folder } = state;
  if (!at || !state.plan) return;
  const place = placeOf(at), answer = await ask("level", { ...place, result, layer, of_folder: Boolean(folder) });
  if (result !== state.result || !pointer || answer.error) return;
  if (answer.stale) return emit("lost");
  const ground = answer.ground_m === null ? "" : `, ground ${Math.round(answer.ground_m)} m`;
  const box = $("reading"), { x, y } = map.latLngToContainerPoint(at), size = map.getSize();
  box.replaceChildren(
    ...answer.rows.map(([title, words]) => make("div", {}, title, " ", make("b", {}, words))),
    make("div", { className: "muted" }, `${place.lat.toFixed(5)}, ${place.lon.toFixed(5)}${ground}`));
  box.hidden = false;
  box.style.left = `${Math.max(0, Math.min(x + 14, size.x - box.offsetWidth - 4))}px`;
  box.style.top = `${y + 16 + box.offsetHeight > size.y ? y - box.offsetHeight - 10 : y + 16}px`;
});

function point(at) {
  pointer = at;
  $("reading").hidden ||= !at;
  read();
}

const pointAtCentre = () => $("map").matches(":focus-visible") && point(map.getCenter());

map.on("mousemove click", ({ latlng }) => point(latlng));
map.on("mouseout movestart blur", () => point(null));
map.on("moveend focus", pointAtCentre);
on("changing", () => { $("reading").hidden = true; });
on("result", read);
