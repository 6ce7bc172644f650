// The flagged sounds of a recording, as a list and on its waveform.

import { h, refresh, svg } from "./dom.js";
import { sentence, span, word } from "./words.js";

/** @import { Tape } from "./player-tape.js" */

const [firstSounds, firstDistress] = [4, 6];
const bars = 200;
/** The waveform is in decibels down to this, so that a whisper shows beside a scream. */
const floorDB = -60;
/** Of the waveform's width, at its narrowest. */
const letterWidth = 0.018;

/** @param {Sound} sound */
const label = (sound) => (sound.label && sound.label !== "sound" ? sound.label.replaceAll("_", " ") : "");

/** @param {Sound} sound */
const describe = (sound) => `${label(sound) ? `Possible ${label(sound)}` : word(sound.heard)} at ${span(sound.at_s)}`;

/** @param {Sound} sound */
const isDistress = (sound) => sound.heard === "distress";

/** @param {Sound} sound */
const symbol = (sound) => h("span", { class: isDistress(sound) ? "sound-symbol sound-distress" : "sound-symbol" });

/** @param {((sound: Sound) => void) | null} play */
export function soundList(play) {
  const element = h("ul", { class: "sounds" });
  let all = false;

  /** @param {Sound[]} sounds */
  function show(sounds) {
    // A new sound never pushes out one that is listed, which may have the focus.
    const distress = sounds.filter(isDistress).slice(0, firstDistress);
    const few = sounds.filter((sound, i) => i < firstSounds || distress.includes(sound));
    const toggle = () => {
      all = !all;
      show(sounds);
    };
    refresh(element, [sounds, all], () => [
      (all ? sounds : few).map((sound) => h("li", {}, play
        ? h("button", { type: "button", "data-focus": sounds.indexOf(sound), onclick: () => play(sound) }, symbol(sound), describe(sound))
        : [symbol(sound), describe(sound)])),
      few.length < sounds.length && h("li", {},
        h("button", { type: "button", "data-focus": "all", "aria-expanded": String(all), onclick: toggle }, all ? "Fewer" : `${sounds.length - few.length} more`)),
    ]);
  }
  return { element, show };
}

/** @param {Tape} tape */
export function waveform(tape) {
  const d = tape.peaks(bars).map((peak, i) => {
    const height = Math.max(0.02, 1 - (20 * Math.log10(peak)) / floorDB);
    return `M${i + 0.5} ${-height.toFixed(2)}V${height.toFixed(2)}`;
  }).join("");
  return svg("svg", { viewBox: `0 -1 ${bars} 2`, preserveAspectRatio: "none" }, svg("path", { d }));
}

/** A mark for each sound, named where there is room, distress first. @param {Sound[]} sounds @param {number} seconds */
export function flags(sounds, seconds) {
  const marks = sounds.filter((sound) => sound.at_s <= seconds).map((sound) => ({ sound, at: sound.at_s / seconds }))
    .sort((a, b) => Number(isDistress(b.sound)) - Number(isDistress(a.sound)));
  /** @type {[number, number][]} */
  const taken = [];
  return marks.map(({ sound, at }) => {
    const name = sentence(label(sound)) || word(sound.heard);
    const width = (name.length + 2) * letterWidth;
    const leftwards = at + width > 1;
    const [from, to] = leftwards ? [at - width, at + letterWidth] : [at - letterWidth, at + width];
    const room = taken.every(([start, end]) => to <= start || from >= end);
    taken.push(room ? [from, to] : [at - letterWidth, at + letterWidth]);
    const flag = h("span", { class: leftwards ? "flag flag-leftwards" : "flag" }, symbol(sound), room && h("span", { class: "flag-name" }, name));
    flag.style.left = `${100 * at}%`;
    return flag;
  }).reverse();
}
