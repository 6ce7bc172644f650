// The street map under the marks, from an XYZ tile server. A tile is hidden until it has loaded.

import { h } from "./dom.js";
import { clamp } from "./map-geometry.js";

/** @import { Camera } from "./map-camera.js" */

const retryMS = 15_000;

/** @param {NonNullable<Settings["tiles"]>} source @param {(failing: boolean) => void} report */
export function tileLayer(source, report) {
  const element = h("div", { class: "map-tiles" });
  /** @type {Map<string, HTMLImageElement>} */
  const images = new Map();
  /** @type {Set<HTMLImageElement>} */
  const failed = new Set();
  const retry = setInterval(() => failed.forEach((image) => image.setAttribute("src", image.src)), retryMS);

  /** @param {number} z @param {number} column @param {number} y */
  function load(z, column, y) {
    const count = 2 ** z;
    /** @type {Record<string, number>} */
    const values = { z, x: ((column % count) + count) % count, y, "-y": count - 1 - y };
    /** @param {boolean} loaded */
    const settle = (loaded) => {
      if (image.parentNode !== element) return;
      image.hidden = !loaded;
      if (loaded) failed.delete(image);
      else failed.add(image);
      report(failed.size > 0);
    };
    const image = h("img", {
      alt: "", hidden: true, referrerpolicy: "strict-origin", onload: () => settle(true), onerror: () => settle(false),
      src: source.url.replace(/\{(z|x|-?y)\}/g, (_, name) => String(values[name])),
    });
    return element.appendChild(image);
  }

  /** @param {Set<string>} wanted */
  function keepOnly(wanted) {
    for (const [key, image] of images) {
      if (wanted.has(key)) continue;
      image.remove();
      image.removeAttribute("src"); // gives a slow server's connection to the tiles now in view
      images.delete(key);
      failed.delete(image);
    }
  }

  return {
    element,
    /** @param {Camera | null} camera */
    draw(camera) {
      const wanted = new Set();
      if (camera) {
        const z = clamp(Math.round(camera.zoom), 0, source.max_zoom);
        const side = camera.size / 2 ** z;
        const origin = camera.toScreen({ x: 0, y: 0 });
        for (let y = Math.max(0, Math.floor(-origin.y / side)); y < 2 ** z && origin.y + y * side < camera.height; y++) {
          for (let x = Math.floor(-origin.x / side); origin.x + x * side < camera.width; x++) {
            const key = `${z}/${x}/${y}`;
            const image = images.get(key) ?? load(z, x, y);
            images.set(key, image);
            wanted.add(key);
            // Whole pixels, rounded outwards, leave no seams.
            const [left, top, size] = [Math.round(origin.x + x * side), Math.round(origin.y + y * side), Math.ceil(side)];
            Object.assign(image.style, { left: `${left}px`, top: `${top}px`, width: `${size}px`, height: `${size}px` });
          }
        }
      }
      keepOnly(wanted);
      report(failed.size > 0);
    },
    close() {
      clearInterval(retry);
      keepOnly(new Set());
    },
  };
}
