// Put each still map's symbols on a Leaflet map, and let a span be dragged on the time plots.
// registry/web/plots/map.py draws the symbols and says what their attributes mean.

const numbers = (text) => text.split(" ").map(Number);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const element = (name, properties) => Object.assign(document.createElement(name), properties);
const naturalEarth = async (name) => (await fetch(import.meta.url.replace("map.js", `${name}.json`))).json();

// Leaflet stops at 85°, short of the Gakkel Ridge and the stations of Antarctica.
const POLAR_LIMIT = (L.Projection.SphericalMercator.MAX_LATITUDE = 89.9);
const REACH_PX = 14;
const GRID_STEPS_DEG = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30];
const AT_ONCE = { animate: false };

// Return an address with other filters, from its first row.
function filtered(address, filters) {
  const url = new URL(address, location.href);
  url.searchParams.delete("offset");
  for (const [name, value] of Object.entries(filters)) url.searchParams.set(name, value);
  return url;
}

// Return what a map shows as FDSN's limits, where a box across 180° has its west above its east.
function limitsOf(bounds) {
  const latitude = (side) => (Math.abs(side) >= POLAR_LIMIT ? Math.sign(side) * 90 : +side.toFixed(5));
  const longitude = (side) => +L.Util.wrapNum(side, [-180, 180], true).toFixed(5);
  const isAround = bounds.getEast() - bounds.getWest() >= 359.999;
  return {
    minlatitude: latitude(bounds.getSouth()),
    maxlatitude: latitude(bounds.getNorth()),
    minlongitude: isAround ? -180 : longitude(bounds.getWest()),
    maxlongitude: isAround ? 180 : longitude(bounds.getEast()),
  };
}

// Return where a position is on the copy of the world that is in sight.
function inSight(map, latitude, longitude) {
  return L.latLng(latitude, longitude + 360 * Math.round((map.getCenter().lng - longitude) / 360));
}

// Draw land and borders on three copies of the world, and keep a graticule and towns' names on the view.
async function addGround(map, tiles) {
  const [coasts, atlas] = await Promise.all(["coastlines", "atlas"].map(naturalEarth));
  const paint = { renderer: L.canvas({ pane: map.createPane("land"), padding: 0.3 }), interactive: false, weight: 0.8 };
  for (const turn of [-360, 0, 360]) {
    const decode = ([, east, north], x = 0, y = 0) =>
      east.map((step, n) => [(y += north[n]) * coasts.unit_deg, (x += step) * coasts.unit_deg + turn]);
    const land = { ...paint, color: "#778893", fillColor: "#f6f3ea", fillOpacity: 1 };
    L.polygon(coasts.rings.map((ring) => decode(ring)), land).addTo(map);
    L.polyline(atlas.borders.map((line) => decode(line)), { ...paint, color: "#b9aca0" }).addTo(map);
  }
  const labels = L.layerGroup().addTo(map);
  function label(place, text, className) {
    const icon = L.divIcon({ html: element("span", { textContent: text }), className, iconSize: [0, 0] });
    L.marker(place, { icon, pane: "shadowPane", interactive: false, keyboard: false }).addTo(labels);
  }
  function relabel() {
    labels.clearLayers();
    const bounds = map.getBounds();
    const least = (110 * 360) / map.options.crs.scale(map.getZoom());
    const step = GRID_STEPS_DEG.find((each) => each > least) ?? 60;
    const name = (value, sides) => `${+Math.abs(value).toFixed(3)}°${value % 180 ? sides[+(value > 0)] : ""}`;
    const line = (...ends) => L.polyline(ends, { className: "map-grid", interactive: false }).addTo(labels);
    for (let n = Math.ceil(bounds.getWest() / step); n * step < bounds.getEast(); n++) {
      line([-90, n * step], [90, n * step]);
      label([bounds.getSouth(), n * step], name(L.Util.wrapNum(n * step, [-180, 180]), "WE"), "map-label meridian");
    }
    const rise = Math.min(step, 30);
    for (let n = Math.ceil(bounds.getSouth() / rise); n * rise < bounds.getNorth(); n++) {
      line([n * rise, -720], [n * rise, 720]);
      label([n * rise, bounds.getWest()], name(n * rise, "SN"), "map-label");
    }
    // Symbols are on one copy of the world, so the others are veiled.
    for (const side of [-1, 1]) {
      const corners = [[-90, map.getCenter().lng + side * 180], [90, side * 900]];
      L.rectangle(corners, { className: "map-veil", interactive: false }).addTo(labels);
    }
    const named = [];
    for (const [town, ...position] of tiles || map.getZoom() < 4 ? [] : atlas.places) {
      const place = inSight(map, ...position);
      if (bounds.contains(place) && named.every((other) => other.distanceTo(map.project(place)) > 120)) {
        named.push(map.project(place));
        label(place, town, "map-label town");
      }
    }
  }
  map.on("moveend", relabel);
  relabel();
}

// Replace the still picture in a frame with a map that has its symbols.
function enliven(frame) {
  const figure = frame.closest("figure");
  const still = frame.firstElementChild;
  const { view, tiles, detail } = frame.dataset;
  const [south, north, west, east] = numbers(view);
  still.remove();
  const map = L.map(frame, { zoomSnap: 0, maxZoom: 18, scrollWheelZoom: false, attributionControl: false });
  map.setMinZoom(Math.log2(Math.max(1, frame.clientWidth / 512)));
  map.fitBounds([[south, west], [north, east]], { padding: [24, 24], ...AT_ONCE });
  // The address keeps the view, for Back and for links. Back also restores the page's scrolling.
  const kept = location.hash.match(/^#map=([\d.]+)\/(-?[\d.]+)\/(-?[\d.]+)$/)?.slice(1).map(Number);
  if (kept) map.setView(kept.slice(1), kept[0], AT_ONCE);
  const isNew = performance.getEntriesByType("navigation")[0].type === "navigate";
  if (kept && isNew) frame.scrollIntoView({ block: "nearest" });
  frame.setAttribute("role", "group");
  frame.setAttribute("aria-label", still.getAttribute("aria-label"));
  if (tiles) L.tileLayer(tiles).addTo(map);
  L.control.scale({ imperial: false, maxWidth: 160, position: "topright" }).addTo(map);
  L.svg({ pane: "markerPane", padding: 1 }).addTo(map);
  const layer = map.getPane("markerPane").firstChild;
  layer.append(...still.querySelectorAll(".plot-guides, .plot-marks"));
  const pointOf = (mark) => map.latLngToLayerPoint(inSight(map, ...numbers(mark.dataset.at)));
  const hash = ({ lat, lng } = map.getCenter()) => `#map=${[map.getZoom(), lat, lng].map((n) => n.toFixed(5)).join("/")}`;

  // Move the symbols to their places, and point the caption's links at the view.
  function place() {
    const ground = `scale(${map.options.crs.scale(map.getZoom()) / 360})`;
    for (const mark of layer.querySelectorAll("[data-at]")) {
      const { x, y } = pointOf(mark);
      mark.setAttribute("transform", `translate(${x} ${y})${"ground" in mark.dataset ? ground : ""}`);
    }
    for (const link of figure.querySelectorAll("a.to-view")) link.href = filtered(link.href, limitsOf(map.getBounds()));
    for (const link of figure.querySelectorAll("a.to-view, a.in-view")) link.hash = hash();
  }

  // Where cells stand for the events, each view has its own. Only the last request counts.
  let latest;
  async function refine() {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    frame.ariaBusy = true;
    try {
      const view = Object.values(limitsOf(map.getBounds()));
      const response = await fetch(filtered(detail, { view }), { signal });
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
      if (!fresh.querySelector(".plot-marks")) throw new Error(`no map, status ${response.status}`);
      for (const part of [".plot-marks", ".map-key"]) figure.querySelector(part).replaceWith(fresh.querySelector(part));
      place();
    } catch {
      if (signal.aborted) return;
      figure.querySelector(".map-key").textContent = "The events of this view could not be loaded.";
    }
    frame.ariaBusy = false;
  }

  // List what lies near a place, the nearest first, so that no symbol hides another. Amid cells alone, zoom in.
  function offer(latlng, reach) {
    const origin = map.latLngToLayerPoint(latlng);
    const near = [...layer.querySelectorAll(".plot-marks a")]
      .map((mark) => ({ mark, distance: pointOf(mark).distanceTo(origin) }))
      .filter(({ distance }) => distance <= reach)
      .sort((a, b) => a.distance - b.distance);
    if (!near.length) return layer.querySelector(".plot-cells > *") && map.setZoomAround(latlng, map.getZoom() + 2);
    const list = element("div", { className: "map-list" });
    list.append(...near.map(({ mark }) => element("a", { href: mark.href.baseVal, textContent: mark.textContent })));
    list.addEventListener("keydown", (event) => event.key === "Escape" && map.closePopup().getContainer().focus());
    map.openPopup(list, latlng, { maxHeight: 160, maxWidth: Math.min(420, frame.clientWidth - 90) });
    list.firstChild.focus({ preventScroll: true });
  }

  layer.addEventListener("click", (event) => event.ctrlKey || event.metaKey || event.preventDefault());
  map.on("click", (event) => offer(event.latlng, REACH_PX));
  frame.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target !== frame) return;
    event.preventDefault();
    offer(map.getCenter(), Infinity);
  });
  // Until the map is clicked, the wheel scrolls the page past it.
  frame.addEventListener("focusin", () => map.scrollWheelZoom.enable());
  frame.addEventListener("focusout", () => map.scrollWheelZoom.disable());
  map.on("moveend", () => {
    if (Math.abs(map.getCenter().lng) > 270) return map.setView(map.getCenter().wrap(), map.getZoom(), AT_ONCE);
    place();
    if (detail) refine();
    history.replaceState(null, "", hash());
  });
  place();
  // The still picture's cells are too fine for a phone.
  if (detail && (kept || frame.clientWidth < 600)) refine();
  addGround(map, tiles);
}

// `frame` is the rectangle around a plot's data, and its `data-span` is its ends in milliseconds since 1970.
function letDrag(frame) {
  const plot = frame.ownerSVGElement;
  const [low, high] = numbers(frame.dataset.span);
  const band = frame.cloneNode();
  band.setAttribute("class", "plot-drag");
  let start = null;
  function share(event) {
    const { left, width } = frame.getBoundingClientRect();
    return clamp((event.clientX - left) / width, 0, 1);
  }
  function stop() {
    start = null;
    band.remove();
  }
  plot.onpointerdown = (event) => (start = event.button ? null : share(event));
  plot.onpointermove = (event) => {
    if (start === null || !event.buttons) return stop();
    // Less is a click with an unsteady hand, which capturing would take away from a link.
    if (!band.isConnected && Math.abs(share(event) - start) < 0.015) return;
    plot.setPointerCapture(event.pointerId);
    band.x.baseVal.value = frame.x.baseVal.value + Math.min(start, share(event)) * frame.width.baseVal.value;
    band.width.baseVal.value = Math.abs(share(event) - start) * frame.width.baseVal.value;
    plot.append(band);
  };
  plot.onpointerup = (event) => {
    if (band.isConnected) {
      // The frame's margins may reach past the years that can be written.
      const time = (at) => new Date(clamp(low + at * (high - low), Date.parse("0001-01-01"), Date.parse("9999-12-31")));
      const [starttime, endtime] = [start, share(event)].map((at) => time(at).toISOString().slice(0, 19)).sort();
      location.assign(filtered("#times", { starttime, endtime }));
    }
    stop();
  };
  plot.onpointercancel = stop;
  plot.ondragstart = () => false;
  addEventListener("keydown", (event) => event.key === "Escape" && stop());
}

document.querySelectorAll(".map").forEach(enliven);
document.querySelectorAll("[data-span]").forEach(letDrag);
document.body.classList.add("has-script");
