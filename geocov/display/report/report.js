// Shows the map in place of the picture. Where this cannot run, the picture stays.
(async () => {
  const chart = JSON.parse(document.getElementById("chart").textContent);
  const [west, south, east, north] = chart.box, [rows, columns] = chart.shape;
  const SYMBOLS = { triangle: "▲", diamond: "◆", circle: "●", square: "■", cross: "✖" };
  const NO_LEVEL = -32768, MOST_NAMED = 40;

  async function unpack(text, Numbers) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const values = new Numbers(await new Response(stream).arrayBuffer());
    for (let k = 1; k < values.length; k++) values[k] += values[k - 1];
    return values;
  }
  const classes = chart.classes && await unpack(chart.classes, Int32Array);
  for (const reading of chart.readings) reading.tenths = await unpack(reading.tenths, Int16Array);

  // Leaflet takes a string for HTML, so every name goes in as a node.
  const asText = (words) => Object.assign(document.createElement("span"), { textContent: words });
  const say = (words) => { document.getElementById("reading").textContent = words; };

  document.getElementById("live").hidden = false;
  const bounds = [[south, west], [north, east]];
  const map = L.map("map", {
    crs: L.CRS.Simple, minZoom: -20, zoomSnap: 0, renderer: L.canvas({ tolerance: 6 }), attributionControl: false,
  }).fitBounds(bounds);
  map.setMinZoom(map.getZoom() - 1).setMaxZoom(map.getZoom() + 6);
  L.imageOverlay(chart.image, bounds, { pane: "tilePane" }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);

  for (const layer of chart.features) {
    layer.places.forEach((places, k) => {
      const [colour, words] = layer.rows[k], few = layer.rows.length < map.getSize().x;
      const area = { fill: layer.outline === "filled", dashArray: layer.outline === "dashed" ? "6 5" : null };
      const shape = places.length === 1
        ? L.circleMarker(places[0], { radius: few ? 6 : 3, stroke: few, color: "#1a1a1a", weight: 0.7, fillColor: colour, fillOpacity: 1 })
        : (layer.outline ? L.polygon : L.polyline)(places, { color: colour, weight: 2, smoothFactor: 0.2, ...area });
      shape.on("mousemove click", (event) => { say(words); L.DomEvent.stopPropagation(event); }).addTo(map);
    });
    if (layer.of > layer.rows.length) say(`The map shows ${layer.rows.length} of ${layer.of}. The printed picture has all.`);
  }
  for (const [color, weight] of [["#fff", 3], ["#333", 1]]) {
    L.polyline(chart.lines, { color, weight, interactive: false }).addTo(map);
  }
  for (const [at, name, dot] of chart.places) {
    const style = { radius: 2.5, color: "#fff", weight: 1, fillColor: "#333", fillOpacity: +dot, stroke: dot, interactive: false };
    const place = L.circleMarker(at, style).addTo(map), direction = dot ? "right" : "center";
    if (name) place.bindTooltip(asText(name), { permanent: true, direction, className: "name place" });
  }
  for (const [at, name, role, symbol] of chart.sites) {
    const icon = L.divIcon({ html: SYMBOLS[symbol], className: "site", iconSize: [18, 18] });
    const permanent = chart.sites.length <= MOST_NAMED;
    L.marker(at, { icon, keyboard: false }).addTo(map)
      .bindTooltip(asText(name), { permanent, direction: "right", offset: [4, -8], className: "name" })
      .on("click mouseover", () => say(`${role}: ${name}`));
  }

  // A place's name gives way to the sites' and to earlier ones, until the map is zoomed in.
  function thinNames() {
    const taken = [...document.querySelectorAll("#map .name:not(.place)")].map((name) => name.getBoundingClientRect());
    for (const name of document.querySelectorAll("#map .place")) {
      const a = name.getBoundingClientRect();
      const collides = taken.some((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom);
      name.style.visibility = collides ? "hidden" : "";
      if (!collides) taken.push(a);
    }
  }
  thinNames();
  map.on("moveend", () => requestAnimationFrame(thinNames));

  function between(knots, down, across) {
    const last = knots.length - 1, i = Math.min(Math.floor(down * last), last - 1), j = Math.min(Math.floor(across * last), last - 1);
    const along = (row) => row[j] + (across * last - j) * (row[j + 1] - row[j]);
    return along(knots[i]) + (down * last - i) * (along(knots[i + 1]) - along(knots[i]));
  }
  map.on("mousemove click", ({ latlng }) => {
    const row = Math.floor(rows * (north - latlng.lat) / (north - south));
    const column = Math.floor(columns * (latlng.lng - west) / (east - west));
    if (row < 0 || row >= rows || column < 0 || column >= columns) return;
    // The position is that of the pixel's centre, where its values were read.
    const [lat, lon] = chart.positions.map((knots) => between(knots, (row + 0.5) / rows, (column + 0.5) / columns));
    const pixel = row * columns + column, words = [];
    if (classes && classes[pixel] < 0) words.push("Not computed");
    else if (classes) {
      const known = chart.readings.filter((reading) => reading.tenths[pixel] !== NO_LEVEL);
      words.push(...known.map(({ title, unit, tenths }) => `${title} ${(tenths[pixel] / 10).toFixed(1)} ${unit}`));
      words.push(chart.labels[classes[pixel]]);
    }
    say([...words, `${lat.toFixed(5)}, ${((lon + 540) % 360 - 180).toFixed(5)}`].join("  ·  "));
  });
})();
