// Drag a box on a map to search inside it. The zoom and pan links do the same job without this script.
(() => {
  "use strict";

  // In screen pixels. Anything smaller is a click with an unsteady hand.
  const LEAST_DRAG = 6;

  const clamp = (value, high) => Math.min(Math.max(value, 0), high);

  function enhance(map) {
    // `east` runs past 180 on a map that crosses it.
    const [south, north, west, east] = map.dataset.selectBox.split(" ").map(Number);
    const [width, height] = map.dataset.frame.split(" ").map(Number);
    let start = null;
    let outline = null;
    let dragged = false;

    function locate(event) {
      return new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    }

    function boxTo(event) {
      const point = locate(event);
      const [x, y] = [clamp(point.x, width), clamp(point.y, height)];
      return {
        x: Math.min(start.x, x),
        y: Math.min(start.y, y),
        width: Math.abs(start.x - x),
        height: Math.abs(start.y - y),
      };
    }

    function address(box) {
      // As many decimals as it takes to tell one pixel from the next.
      const perUnit = Math.min((east - west) / width, (north - south) / height);
      const decimals = clamp(Math.ceil(-Math.log10(perUnit)), 6);
      const round = (degrees) => Number(degrees.toFixed(decimals));
      const latitude = (y) => north - ((north - south) * y) / height;
      const longitude = (x) => round(west + ((east - west) * x) / width);
      let [left, right] = [longitude(box.x), longitude(box.x + box.width)];
      if (right - left >= 360) [left, right] = [-180, 180];
      const sides = {
        minlatitude: latitude(box.y + box.height),
        maxlatitude: latitude(box.y),
        minlongitude: left >= 180 ? left - 360 : left,
        maxlongitude: right > 180 ? right - 360 : right,
      };
      // A map that is not on the search page says where that is.
      const url = new URL(map.closest("[data-search]")?.dataset.search ?? location.href, location.href);
      url.searchParams.delete("offset");
      for (const [name, degrees] of Object.entries(sides)) {
        // FDSN's short form (minlat, maxlon) would contradict the new value.
        url.searchParams.delete(name.slice(0, 6));
        url.searchParams.set(name, round(degrees));
      }
      url.hash = "results";
      return url;
    }

    function stop() {
      outline?.remove();
      start = outline = null;
    }

    map.addEventListener("pointerdown", (event) => {
      stop();
      dragged = false;
      const point = locate(event);
      if (event.isPrimary && event.button === 0 && point.y <= height) start = point;
    });

    map.addEventListener("pointermove", (event) => {
      if (!start) return;
      // The button was let go outside the map before the drag had begun.
      if (!event.buttons) return stop();
      const box = boxTo(event);
      if (!outline) {
        if (Math.max(box.width, box.height) * map.getScreenCTM().a < LEAST_DRAG) return;
        // Capturing any earlier would take plain clicks away from the links.
        map.setPointerCapture(event.pointerId);
        dragged = true;
        outline = map.appendChild(document.createElementNS(map.namespaceURI, "rect"));
        const paint = { class: "plot-drag", fill: "#0072b2", "fill-opacity": 0.2, stroke: "#0072b2" };
        for (const [name, value] of Object.entries(paint)) outline.setAttribute(name, value);
      }
      for (const [name, value] of Object.entries(box)) outline.setAttribute(name, value);
    });

    map.addEventListener("pointerup", (event) => {
      const box = outline && boxTo(event);
      stop();
      if (box && Math.min(box.width, box.height) * map.getScreenCTM().a >= LEAST_DRAG) location.assign(address(box));
    });

    map.addEventListener("pointercancel", stop);
    map.addEventListener("dragstart", (event) => event.preventDefault());
    map.addEventListener("click", (event) => {
      // A click from the keyboard has no detail, and is never the end of a drag.
      if (dragged && event.detail) event.preventDefault();
    });
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape") stop();
    });
    map.closest("figure")?.querySelector(".draw-box")?.addEventListener("click", (event) => {
      event.currentTarget.setAttribute("aria-pressed", map.classList.toggle("plot-drawing"));
    });
    map.classList.add("plot-selectable");
  }

  const enhanceAll = () => document.querySelectorAll("svg[data-select-box]").forEach(enhance);
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", enhanceAll);
  else enhanceAll();
})();
