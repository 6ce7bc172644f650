// Tells the call taker of a new need or a lost connection: by sound, in the tab's title, and to a screen reader.

import { fill, h } from "./dom.js";
import { changesOf, needsPerson } from "./live.js";
import { needWord, phone } from "./words.js";

/** @typedef {import("./live.js").Live} Live */

const repeatMS = 4000;

/** Each is a row of pitches in hertz. */
const tunes = { distress: [1175, 880, 1175, 880, 1175, 880], caller: [660, 880, 660, 880], task: [587, 740], reply: [990], lost: [440, 330, 220] };

export class Alerts extends EventTarget {
  element = h("div", { class: "unseen", role: "alert" });

  #live;
  #audio = new AudioContext();
  #screen = "";
  #timer = 0;
  /** @type {Set<string>} the waiting callers whose alert has been silenced */
  #silenced = new Set();

  /** @param {Live} live @param {AbortSignal} signal ends it */
  constructor(live, signal) {
    super();
    this.#live = live;
    this.#audio.onstatechange = () => this.dispatchEvent(new Event("change"));
    live.addEventListener("board", (event) => this.#notice(changesOf(event)), { signal });
    live.addEventListener("connection", () => live.connected || this.#sound("lost"), { signal });
    signal.addEventListener("abort", () => {
      clearTimeout(this.#timer);
      setTimeout(() => this.#audio.close(), repeatMS); // the last tune may tell of being signed out
    });
  }

  /** True until the first key or click, before which browsers play nothing. */
  get blocked() {
    return this.#audio.state === "suspended";
  }

  wake = () => this.blocked && this.#audio.resume();

  /** Whether an alert is being repeated. */
  get ringing() {
    return this.#unsilenced().length > 0;
  }

  /** Stops the alert until something new happens. */
  silence() {
    for (const row of this.#unsilenced()) this.#silenced.add(row.id);
    clearTimeout(this.#timer);
    this.dispatchEvent(new Event("change"));
  }

  /** @param {string} screen */
  setTitle(screen = this.#screen) {
    this.#screen = screen;
    const waiting = [...this.#live.rows.values()].filter((row) => row.waiting).length;
    const news = this.#live.lostAt ? "NOT CONNECTED · " : waiting ? `(${waiting}) WAITING · ` : "";
    document.title = `${news}${screen} · callagent`;
  }

  #unsilenced = () => [...this.#live.rows.values()].filter((row) => row.urgency <= 1 && !this.#silenced.has(row.id));

  /** @param {import("./live.js").Change[]} changes */
  #notice(changes) {
    /** @type {Row | undefined} */
    let worst;
    for (const { id, was, now } of changes) {
      const worse = now && needsPerson(now) && (!was || now.urgency < was.urgency);
      if (now?.words && !now.line_up && now.words !== was?.words && this.#live.holds(now)) this.#play(tunes.reply, 0.1);
      if (worse || !now || now.urgency > 1) this.#silenced.delete(id);
      if (worse && (!worst || now.urgency < worst.urgency)) worst = now;
    }
    this.setTitle();
    if (!worst) return;
    fill(this.element, `${needWord(worst)}: ${worst.why}. ${phone(worst.number)}.`);
    this.#sound(worst.need === "distress" ? "distress" : worst.urgency <= 1 ? "caller" : "task");
  }

  /** @param {keyof typeof tunes} name */
  #sound(name) {
    const onALine = [...this.#live.rows.values()].some((row) => row.line_up && this.#live.joined(row));
    this.setTitle();
    this.#play(tunes[name], onALine ? 0.04 : 0.25); // it must not cover a whisper
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#repeat(), repeatMS);
  }

  #repeat() {
    const rows = this.#live.connected ? this.#unsilenced() : [];
    if (rows.length) this.#sound(rows.some((row) => row.need === "distress") ? "distress" : "caller");
  }

  /** @param {number[]} pitches @param {number} loudness */
  #play(pitches, loudness) {
    if (this.#audio.state !== "running") return;
    const note = 0.14;
    pitches.forEach((frequency, i) => {
      const at = this.#audio.currentTime + i * note;
      const [tone, level] = [new OscillatorNode(this.#audio, { frequency }), new GainNode(this.#audio, { gain: 0 })];
      level.gain.setValueAtTime(0, at).linearRampToValueAtTime(loudness, at + 0.01).linearRampToValueAtTime(0, at + note);
      tone.connect(level).connect(this.#audio.destination);
      tone.start(at);
      tone.stop(at + note);
    });
  }
}
