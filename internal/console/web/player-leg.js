// One recording and its controls.

import { why } from "./api.js";
import { fill, h, refresh, theirs } from "./dom.js";
import { flags, soundList, waveform } from "./player-sounds.js";
import { Tape } from "./player-tape.js";
import { clock, span } from "./words.js";

/** @import { Speaker } from "./player-speaker.js" */

const leadInSeconds = 1.5;
const tickMS = 100;
/** @type {Record<string, number | undefined>} */
const keySeconds = { ArrowLeft: -2, ArrowDown: -2, ArrowRight: 2, ArrowUp: 2, PageDown: -30, PageUp: 30, Home: -Infinity, End: Infinity };

/** Pauses the one recording on the page that is playing or loading. @type {(() => void) | null} */
let pauseCurrent = null;

export const pausePlayback = () => pauseCurrent?.();

/** @param {Recording} recording @param {(() => Speaker) | null} speaker null if the user may not listen */
export function leg(recording, speaker) {
  const tape = new Tape(recording.url);
  /** @type {ReturnType<Speaker["play"]> | null} */
  let playing = null;
  /** @type {AbortController | null} */
  let loading = null;
  /** @type {Sound[]} */
  let sounds = [];
  let [pausedAt, ticker, mayGrow] = [0, 0, false];
  const position = () => playing?.position() ?? pausedAt;

  const title = recording.party ? `Line to ${recording.party}` : recording.callback ? "Callback" : "Caller's call";
  const name = `${title}, ${clock(recording.started)}`;
  const toggle = h("button", { type: "button", class: "leg-toggle", onclick: () => (playing || loading ? pause() : play()) });
  const time = h("span", { class: "leg-time figure" });
  const [wave, marks] = [h("div", { class: "wave" }), h("div", { class: "flags", "aria-hidden": "true" })];
  /** @type {HTMLInputElement} */
  const slider = h("input", { type: "range", min: 0, step: "any", "aria-label": `Position in ${name}`, oninput: () => seek(slider.valueAsNumber), onkeydown });
  const strip = h("div", { class: "leg-strip", hidden: true }, wave, marks, slider);
  const list = soundList(speaker && ((sound) => play(sound)));
  const [note, error] = [h("p", { class: "leg-note dim", role: "status" }), h("p", { class: "error", role: "alert" })];
  const element = h("li", { class: "leg" },
    h("div", { class: "leg-head" }, speaker && toggle, h("strong", {}, theirs(title)), h("time", { class: "dim" }, clock(recording.started)), time),
    strip, list.element, note, error);

  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    const seconds = keySeconds[event.key];
    if ((!seconds && event.key !== " ") || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    if (seconds) seek(position() + seconds);
    else toggle.click();
  }

  /** @param {Sound} [sound] */
  async function play(sound) {
    pausePlayback();
    pauseCurrent = pause;
    const { signal } = (loading = new AbortController());
    note.textContent = error.textContent = "";
    render();
    try {
      await tape.update(signal);
      loading = null;
      const from = sound ? Math.max(0, sound.at_s - leadInSeconds) : pausedAt < tape.seconds ? pausedAt : 0;
      if (!tape.seconds) throw new Error(mayGrow ? "Nothing has been recorded yet." : "No audio came on this line.");
      if (from >= tape.seconds) throw new Error(mayGrow ? "That moment is not saved yet; try again." : "The recording ends before that moment.");
      start(from);
    } catch (cause) {
      if (signal.aborted) return;
      pause();
      error.textContent = `Cannot play. ${why(cause)}`;
    }
  }

  /** @param {number} from */
  function start(from) {
    if (!tape.audio || !speaker) return;
    playing?.stop();
    playing = speaker().play(tape.audio, from, ended);
    ticker ||= setInterval(render, tickMS);
    render();
  }

  function ended() {
    pause();
    pausedAt = tape.seconds;
    if (mayGrow) note.textContent = "End of the audio so far. Play goes on with any that is newer.";
    render();
  }

  function pause() {
    pausedAt = position();
    playing?.stop();
    loading?.abort();
    clearInterval(ticker);
    [playing, loading, ticker] = [null, null, 0];
    if (pauseCurrent === pause) pauseCurrent = null;
    render();
  }

  /** @param {number} to */
  function seek(to) {
    pausedAt = Math.min(tape.seconds, Math.max(0, to));
    note.textContent = "";
    if (playing) start(pausedAt);
    render(true);
  }

  function render(moved = false) {
    const action = loading ? "Loading" : playing ? "Pause" : "Play";
    refresh(toggle, action, () => [action, h("span", { class: "unseen" }, ` ${name}`)]);
    toggle.dataset.action = action;
    if (!tape.seconds) return;
    strip.hidden = false;
    refresh(wave, tape.seconds, () => [waveform(tape)]);
    refresh(marks, [sounds, tape.seconds], () => flags(sounds, tape.seconds));
    slider.max = String(tape.seconds);
    slider.value = String(position());
    fill(time, `${span(position())} / ${span(tape.seconds)}`);
    // A screen reader would talk over the recording at each change.
    if (moved || !playing || document.activeElement !== slider) slider.setAttribute("aria-valuetext", `${span(position())} of ${span(tape.seconds)}`);
  }

  return {
    element,
    pause,
    /** @param {Recording} latest @param {boolean} open whether the case is */
    show(latest, open) {
      [sounds, mayGrow] = [latest.sounds ?? [], open];
      list.show(sounds);
      render();
    },
  };
}
