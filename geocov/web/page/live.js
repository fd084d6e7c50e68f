// The page holds the stations and settings, and sends them whole with each request.
// Text from the server enters the page through textContent alone.
"use strict";

const TOKEN = new URLSearchParams(location.search).get("token");
const MOST_PIXELS = 3000, MOST_NAMED = 30, TYPING_PAUSE_MS = 350, RESTING_MS = 150;
const $ = (id) => document.getElementById(id);

let start; // the form, and the first values
let stations = [], chosen = null, blank = {}, settings = {}, options = {};
let folder = null; // the saved folder on show; null for the live map
let result = null; // the server's number for the sharp map on show
let layer = null, receiver = null;
let change = 0; // counts changes, so that answers about earlier ones are dropped

const map = L.map("map", { minZoom: 2, maxZoom: 18, zoomSnap: 0.25, preferCanvas: true });
for (const [name, zIndex] of [["relief", 150], ["colours", 300]]) {
  map.createPane(name).style.zIndex = zIndex;
}
map.attributionControl.setPrefix("Leaflet");
L.control.scale({ imperial: false }).addTo(map);
const relief = imageIn("relief"), colours = imageIn("colours");
const sites = L.layerGroup().addTo(map), saved = L.layerGroup().addTo(map);
const path = L.layerGroup().addTo(map);
const online = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
  attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
});

// Small tools

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function say(id, text) {
  $(id).textContent = text ?? "";
  $(id).hidden = !text;
}

function swatch(colour) {
  const element = make("i", { className: "swatch" });
  element.style.background = colour;
  return element;
}

function imageIn(pane) {
  let overlay = null;
  return ({ image, bounds } = {}) => {
    const earlier = overlay;
    overlay = image ? L.imageOverlay(image, bounds, { pane }).addTo(map) : null;
    if (overlay) overlay.once("load error remove", () => earlier?.remove());
    else earlier?.remove();
  };
}

/** A function that runs `work` now, or once more when the running call is done. */
function oneAtATime(work) {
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

async function ask(route, body = {}) {
  try {
    const request = { method: "POST", body: JSON.stringify(body) };
    const response = await fetch(`api/${route}?token=${TOKEN}`, request);
    return response.ok ? await response.json() : { error: await response.text() };
  } catch {
    return { error: "The server does not answer. Start geocov serve again, and open its new address." };
  }
}

function placeOf(point) {
  const { lat, lng } = point.wrap();
  return { lat: +Math.max(-90, Math.min(90, lat)).toFixed(6), lon: +lng.toFixed(6) };
}

function nearView(lat, lon) {
  return [lat, lon + 360 * Math.round((map.getCenter().lng - lon) / 360)];
}

function inView(scale, margin = 0) {
  const bounds = map.getBounds().pad(margin), clip = (lat) => Math.max(-85.05, Math.min(85.05, lat));
  const pixels = Math.round(map.getSize().x * scale * (1 + 2 * margin));
  return {
    south: clip(bounds.getSouth()), west: bounds.getWest(),
    north: clip(bounds.getNorth()), east: bounds.getEast(),
    width: Math.max(2, Math.min(pixels, MOST_PIXELS)),
  };
}

const sharply = () => inView(Math.min(devicePixelRatio, 1.5));

function scene() {
  const listed = stations.map(({ marker, values }) => ({ ...marker.place, values }));
  return { stations: listed, settings, options };
}

// The form

function fillForm(id, fields, values, edited) {
  const control = (field) => {
    const input = field.choices
      ? make("select", {}, new Option(field.name === "service" ? "none" : "default", ""),
        ...field.choices.map((choice) => new Option(choice.split(/[\\/]/).pop(), choice)))
      : make("input", { placeholder: field.placeholder, autocomplete: "off", spellcheck: false });
    Object.assign(input, { name: field.name, value: values[field.name] ?? "" });
    input.addEventListener("input", () => {
      values[field.name] = input.value;
      edited?.(field.name);
      changed(field.choices ? 0 : TYPING_PAUSE_MS);
    });
    return make("label", { title: field.help }, make("span", {}, field.label), input);
  };
  const grid = (advanced) => make("div", { className: "fields" },
    ...fields.filter((field) => field.advanced === advanced).map(control));
  const rare = fields.filter((field) => field.advanced);
  const open = $(id).querySelector("details")?.open || rare.some((field) => values[field.name]);
  const more = make("details", { open }, make("summary", {}, "More"), grid(true));
  $(id).replaceChildren(grid(false), ...(rare.length ? [more] : []));
}

function settingEdited(name) {
  if (name === "service") { // a threshold that stayed would override the service's
    settings.threshold_dbuv_m = settings.service ? "" : start.settings.threshold_dbuv_m ?? "";
    $("settings").querySelector("[name=threshold_dbuv_m]").value = settings.threshold_dbuv_m;
  }
  if (name === "method") {
    const fields = start.form.options[settings.method] ?? [];
    options = Object.fromEntries(fields.map((field) => [field.name, options[field.name] ?? ""]));
    fillForm("options", fields, options);
    $("method-options").hidden = !fields.length;
  }
}

// Stations

function addStation(point, values) {
  const icon = L.divIcon({ className: "site", iconSize: [22, 22] });
  const marker = L.marker(point, { icon, draggable: true, zIndexOffset: 500 }).addTo(sites);
  const station = { marker, values };
  marker.place = placeOf(marker.getLatLng());
  marker.on("click dragstart", () => choose(station));
  marker.on("drag", () => {
    marker.place = placeOf(marker.getLatLng());
    changed(0, RESTING_MS);
  });
  stations.push(station);
  return station;
}

function nameStations() {
  for (const station of stations) {
    const { marker, values } = station, permanent = stations.length <= MOST_NAMED;
    const label = make("span", {}, values.name || "Transmitter");
    marker.unbindTooltip().bindTooltip(label, { permanent, direction: "top", offset: [0, -10] });
    marker.getElement()?.classList.toggle("chosen", station === chosen);
  }
  $("chosen").replaceChildren(...stations.map(({ values }) => new Option(values.name)));
  $("chosen").selectedIndex = stations.indexOf(chosen);
  $("chosen").hidden = stations.length < 2;
}

function choose(station) {
  const isOther = station !== chosen;
  chosen = station;
  fillForm("station", start.form.station, station?.values ?? blank, nameStations);
  nameStations();
  $("remove").disabled = $("add").disabled = !station;
  if (isOther && result) drawPath();
}

function place(point) {
  const names = new Set(stations.map(({ values }) => values.name));
  let number = stations.length + 1;
  while (names.has(`Site ${number}`)) number++;
  // These belong to one place, so the next station does not inherit them.
  const { height_amsl_m, effective_height_m, ...values } = chosen?.values ?? blank;
  values.name = (!chosen && blank.name) || `Site ${number}`;
  if (height_amsl_m || effective_height_m) values.height_m ||= start.station.height_m;
  choose(addStation(point, values));
  arm(false);
  changed();
}

function removeStation() {
  sites.removeLayer(chosen.marker);
  stations = stations.filter((station) => station !== chosen);
  blank = { ...chosen.values, name: "" };
  result = null;
  choose(stations.at(-1) ?? null);
  changed();
}

function arm(armed) {
  $("add").ariaPressed = armed;
  setState(document.body.dataset.state);
}

// Computing: a draft follows each change, and the sharp map comes once the changes rest

function setState(state, words) {
  document.body.dataset.state = state;
  const placing = !folder && (state === "empty" || $("add").ariaPressed === "true");
  const usual = {
    draft: "Coarse preview. Computing…", busy: "Computing…",
    ready: relief.tooWide && "Zoom in to see the relief.",
  };
  say("status", placing ? "Click the map to place a transmitter." : words ?? usual[state]);
}

let timer, rest = 0;

function changed(pauseMs = 0, restMs = 0) {
  change++;
  result = null;
  rest = restMs;
  clearTimeout(timer);
  for (const id of ["reading", "warnings", "saved"]) $(id).hidden = true;
  path.clearLayers();
  if (!stations.length) {
    closePath();
    return clear("empty");
  }
  if (document.body.dataset.state !== "draft") setState("busy");
  timer = setTimeout(draft, pauseMs);
}

function clear(state, error) {
  colours();
  for (const id of ["result", "legend", "saving", "layer", "warnings", "path"]) $(id).hidden = true;
  say("error", error);
  setState(state);
}

const draft = oneAtATime(async () => {
  if (folder || !stations.length) return;
  const asked = change;
  const answer = await ask("map", { ...scene(), layer, window: inView(0.5), draft: true });
  if (folder || !stations.length) return;
  if (answer.picture) {
    say("error");
    showPicture(answer.picture);
    setState("draft");
  }
  if (asked === change) timer = setTimeout(sharpen, rest); // which also reports any error
});

async function sharpen() {
  const asked = change, shown = sharply();
  const answer = await ask("map", { ...scene(), layer, window: shown });
  if (asked !== change) return;
  if (answer.cancelled) return lost();
  if (answer.error) return clear("error", answer.error);
  showResult(answer);
  showPicture(answer.picture);
  $("saving").hidden = false;
  if (JSON.stringify(shown) !== JSON.stringify(sharply())) redraw();
  if (!start.bounds) drawRelief(); // its tiles may have just been downloaded
  showCommand();
  drawPath();
}

function lost() {
  result = null;
  setState("lost", "Another window is using the server. Click the map to take it back.");
}

async function show(name) {
  folder = name || null;
  document.body.classList.toggle("folder", Boolean(folder));
  saved.clearLayers();
  closePath();
  layer = null;
  $("reading").hidden = true;
  clear("busy");
  if (!folder) {
    sites.addTo(map);
    nameStations();
    showAll();
    drawRelief();
    return changed();
  }
  sites.remove();
  clearTimeout(timer);
  result = null;
  const asked = ++change, answer = await ask("open", { folder });
  if (asked !== change) return;
  if (answer.cancelled) return lost();
  if (answer.error) return clear("error", answer.error);
  showResult(answer);
  map.fitBounds(answer.bounds, { animate: false });
  drawSaved(answer);
  redraw();
  drawRelief();
}

// Showing a result

function showResult(answer) {
  result = answer.result;
  const firstInput = answer.caption.findIndex(([heading]) => heading && heading !== "Result");
  const findings = answer.caption.slice(0, firstInput), inputs = answer.caption.slice(firstInput);
  say("title", answer.title);
  say("credits", answer.credits.join(" "));
  $("findings").replaceChildren(...findings.map(([, text]) => make("li", {}, text)));
  $("assumed").textContent = inputs.find(([heading]) => heading === "Method")?.[1] ?? "";
  $("caption").replaceChildren(...inputs.map(pair));
  $("servers").tBodies[0].replaceChildren(...answer.stations.map(([colour, name, served]) =>
    make("tr", {}, make("td", {}, swatch(colour), name), make("td", {}, served))));
  showNotices("notices", answer.notices);
  const major = answer.notices.filter((notice) => notice.severity === "major").length;
  say("warnings", major ? `${major} warning${major > 1 ? "s" : ""}` : "");
  $("layer").replaceChildren(...answer.layers.map(([name, title]) => new Option(title, name)));
  $("layer").hidden = !answer.layers.length;
  $("result").hidden = false;
  say("error");
  setState("ready");
}

function pair([term, text]) {
  return make("div", {}, make("dt", {}, term), make("dd", {}, text));
}

function showNotices(id, notices) {
  const items = (severity) => notices.filter((each) => each.severity === severity)
    .map(({ text }) => make("li", { className: severity }, text));
  const notes = items("minor"), count = make("summary", {}, `${notes.length} note${notes.length > 1 ? "s" : ""}`);
  const folded = notes.length ? [make("li", {}, make("details", {}, count, make("ul", {}, ...notes)))] : [];
  $(id).replaceChildren(...items("major"), ...folded);
}

function showPicture(picture) {
  colours(picture);
  $("layer").value = picture.layer ?? "";
  if (picture.legend) showLegend(picture.legend);
}

function showLegend({ heading, rows }) {
  $("legend").firstChild.textContent = heading;
  $("legend").lastChild.replaceChildren(...rows.map(([colour, label]) => make("li", {}, swatch(colour), label)));
  $("legend").hidden = false;
}

function drawSaved({ marks, features }) {
  const dot = { radius: 5, weight: 1, color: "#1d2733", fillOpacity: 1 };
  for (const { places, outline, colour, words } of features?.shapes ?? []) {
    const points = places.map((at) => nearView(...at));
    const line = { color: colour, weight: 2, smoothFactor: 0.2, dashArray: outline === "dashed" ? "6 5" : null };
    const shape = outline ? L.polygon(points, { ...line, fill: outline === "filled", fillOpacity: 0.5 })
      : points.length === 1 ? L.circleMarker(points[0], { ...dot, fillColor: colour })
        : L.polyline(points, line);
    shape.bindTooltip(make("span", {}, words), { sticky: true }).addTo(saved);
  }
  if (features) showLegend(features.legend);
  for (const { lat, lon, name, role, symbol } of marks) {
    const label = make("span", {}, symbol === "cross" ? `${name} (${role})` : name);
    L.circleMarker(nearView(lat, lon), { radius: 7, weight: 2, color: "#fff", fillColor: "#1d2733", fillOpacity: 1 })
      .bindTooltip(label, { permanent: marks.length <= MOST_NAMED, direction: "top", offset: [0, -6] })
      .addTo(saved);
  }
}

const redraw = oneAtATime(async () => {
  const asked = result;
  if (!asked) return;
  const answer = await ask("picture", { result, layer, window: sharply() });
  if (asked !== result) return;
  if (answer.picture) showPicture(answer.picture);
  else if (answer.stale) lost();
  else say("error", answer.error);
});

const drawRelief = oneAtATime(async () => {
  if ($("online").checked || (folder && !result)) return relief();
  const answer = await ask("relief", { result: folder && result, window: inView(1, 0.1) });
  if (answer.cancelled || answer.stale || $("online").checked) return;
  relief(answer);
  relief.tooWide = answer.too_wide;
  if (document.body.dataset.state === "ready") setState("ready");
});

function showAll() {
  const around = (station) => station.marker.getLatLng().toBounds(2000 * (+settings.radius_km || 10));
  if (stations.length) map.fitBounds(stations.map(around).reduce((a, b) => a.extend(b)), { animate: false });
  else if (start.bounds) map.fitBounds(start.bounds, { animate: false });
  else map.setView([30, 0], 2);
}

// The level under the pointer, and the path to a receiver

let pointer = null;

const read = oneAtATime(async () => {
  const [at, asked] = [pointer, result];
  if (!at || !asked) return;
  const answer = await ask("level", { ...placeOf(at.latlng), result, layer });
  if (asked !== result || !pointer) return;
  if (answer.stale) return lost();
  const box = $("reading"), { x, y } = at.containerPoint, size = map.getSize();
  box.replaceChildren(...(answer.rows ?? []).map(([title, words]) => make("div", {}, title, " ", make("b", {}, words))));
  box.hidden = !answer.rows?.length;
  box.style.left = `${Math.max(0, Math.min(x + 14, size.x - box.offsetWidth - 4))}px`;
  box.style.top = `${y + 16 + box.offsetHeight > size.y ? y - box.offsetHeight - 10 : y + 16}px`;
});

const drawPath = oneAtATime(async () => {
  const [at, asked] = [receiver, result];
  if (!at || !asked) return;
  const rx = placeOf(at), { server } = await ask("level", { ...rx, result });
  if (asked !== result) return;
  const station = server ?? stations.indexOf(chosen);
  const answer = await ask("link", { ...scene(), station, rx });
  if (asked !== result || at !== receiver || answer.cancelled) return;
  path.clearLayers();
  say("error", answer.error);
  if (answer.error) return closePath();
  const wasClosed = $("path").hidden;
  $("path").hidden = false;
  const icon = L.divIcon({ className: "receiver", iconSize: [16, 16] });
  const line = { color: "#1d2733", weight: 2, dashArray: "5 5", interactive: false };
  L.polyline([stations[station].marker.getLatLng(), at], line).addTo(path);
  L.marker(at, { icon, interactive: false }).addTo(path);
  say("path-title", answer.title);
  say("report", answer.text);
  $("profile").src = answer.image;
  $("figures").replaceChildren(...answer.figures.map(pair));
  showNotices("path-notices", answer.notices);
  if (wasClosed) map.invalidateSize({ pan: false }).panInside(at, { padding: [30, 30], animate: false });
});

function closePath() {
  receiver = null;
  path.clearLayers();
  $("path").hidden = true;
}

// Saving

function toSave() {
  const boxes = [...$("files").querySelectorAll("input")];
  const files = Object.fromEntries(boxes.map((box) => [box.name, box.checked]));
  return { ...scene(), folder: $("folder").value.trim(), files };
}

const showCommand = oneAtATime(async () => {
  if (!stations.length) return;
  const answer = await ask("command", toSave());
  sayCommand(answer);
});

function sayCommand({ command, error, needs_table }) {
  const flags = (command ?? error).split(/(?<= )(?=--)/); // lines break between them
  $("command").replaceChildren(...flags.map((words) => make("span", {}, words)));
  $("needs-table").hidden = !needs_table;
}

async function save() {
  $("save").disabled = true;
  say("saved", "Saving…");
  const answer = await ask("save", toSave());
  $("save").disabled = false;
  say("saved", answer.saved ? `Saved in ${answer.saved}.` : answer.error ?? "The server has stopped.");
  if (!answer.saved) return;
  listFolders(answer);
  sayCommand(answer);
}

function listFolders({ folders, free_name }) {
  $("source").replaceChildren(new Option("Live map", ""), ...folders.map((name) => new Option(name, name)));
  $("source").value = folder ?? "";
  $("folder").value = free_name;
}

// Starting

function listen() {
  map.on("moveend", () => { redraw(); drawRelief(); });
  map.on("mousemove click", (event) => { pointer = event; read(); });
  map.on("mouseout movestart", () => { pointer = null; $("reading").hidden = true; });
  map.on("click", ({ latlng }) => {
    if (document.body.dataset.state === "lost") return folder ? show(folder) : changed();
    if (folder) return;
    if (!stations.length || $("add").ariaPressed === "true") return place(latlng);
    receiver = latlng;
    drawPath();
  });
  new ResizeObserver(() => map.invalidateSize({ pan: false })).observe($("map"));
  $("add").onclick = () => arm($("add").ariaPressed !== "true");
  $("remove").onclick = removeStation;
  $("chosen").onchange = () => choose(stations[$("chosen").selectedIndex]);
  $("to-report").onclick = () => $("report").scrollIntoView({ behavior: "smooth" });
  $("close-path").onclick = closePath;
  $("source").onchange = () => show($("source").value);
  $("layer").onchange = () => { layer = $("layer").value; redraw(); };
  $("folder").oninput = $("files").onchange = showCommand;
  $("save").onclick = save;
  $("online").onchange = () => {
    if ($("online").checked) online.addTo(map);
    else online.remove();
    drawRelief();
  };
}

async function begin() {
  start = await ask("start");
  if (start.error) return clear("error", start.error);
  [blank, settings] = [{ ...start.station }, { ...start.settings }];
  map.setView([0, start.stations[0]?.lon ?? 0], 2);
  for (const { lat, lon, values } of start.stations) {
    addStation(nearView(lat, lon), values).marker.place = { lat, lon };
  }
  fillForm("settings", start.form.settings, settings, settingEdited);
  $("files").append(...start.form.saving.map(({ name, label, help }) => make("label", { title: help },
    make("input", { type: "checkbox", name, checked: name === "png" }), " ", label)));
  $("legend").open = map.getSize().x > 600;
  choose(stations[0] ?? null);
  folder = stations.length ? null : start.first_folder;
  listFolders(start);
  showAll();
  listen();
  show(folder);
}

begin();
