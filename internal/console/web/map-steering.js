// The keys and the pointer that move the map.

/** @import { Camera } from "./map-camera.js" */

const keyPixels = 60;
const clickSlackPixels = 4;
const wheelPerZoom = 200;

/** @param {HTMLElement} view @param {Camera} camera @param {() => void} moved */
export function steer(view, camera, moved) {
  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    ArrowLeft: () => camera.pan(-keyPixels, 0), ArrowRight: () => camera.pan(keyPixels, 0),
    ArrowUp: () => camera.pan(0, -keyPixels), ArrowDown: () => camera.pan(0, keyPixels),
    "+": () => camera.zoomBy(1), "=": () => camera.zoomBy(1), "-": () => camera.zoomBy(-1),
  };
  view.addEventListener("keydown", (event) => {
    const move = keys[event.key];
    if (!move || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    move();
    moved();
  });

  /** @param {MouseEvent} event */
  function fromMiddle(event) {
    const box = view.getBoundingClientRect();
    return { x: event.clientX - box.left - box.width / 2, y: event.clientY - box.top - box.height / 2 };
  }

  view.addEventListener("wheel", (event) => {
    if (document.activeElement !== view || event.ctrlKey) return; // someone is scrolling past
    event.preventDefault();
    camera.zoomBy(event.deltaMode ? -Math.sign(event.deltaY) : -event.deltaY / wheelPerZoom, fromMiddle(event));
    moved();
  }, { passive: false });

  /** @type {{x: number, y: number, dragged: boolean, hadFocus: boolean} | null} */
  let grip = null;
  view.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    grip = { ...fromMiddle(event), dragged: false, hadFocus: document.activeElement === view };
    view.setPointerCapture(event.pointerId);
  });
  view.addEventListener("pointermove", (event) => {
    if (!grip || !event.isPrimary) return;
    const at = fromMiddle(event);
    if (!grip.dragged && Math.hypot(at.x - grip.x, at.y - grip.y) < clickSlackPixels) return;
    camera.pan(grip.x - at.x, grip.y - at.y);
    grip = { ...grip, ...at, dragged: true };
    moved();
  });
  // A click centres the map, for those who cannot drag. The first only gives it the focus.
  view.addEventListener("pointerup", () => {
    if (grip?.hadFocus && !grip.dragged) {
      camera.pan(grip.x, grip.y);
      moved();
    }
    grip = null;
  });
  view.addEventListener("pointercancel", () => (grip = null));
}
