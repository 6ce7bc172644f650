// The audio of one leg. It is fetched and played by script, so that one request gives both the sound
// and the waveform, and the browser never reads a recording of its own accord.

import { request } from "./api.js";

export const sampleRate = 8000;
/** The agent writes the plain 16-bit WAV header, with no other chunks. */
const headerBytes = 44;
/** An hour is 58 MB. */
const patienceMS = 120_000;

export class Tape {
  /** @type {AudioBuffer | null} */
  audio = null;

  /** @param {string} url */
  constructor(url) {
    this.url = url;
  }

  get seconds() {
    return this.audio?.duration ?? 0;
  }

  /** Fetches what has been recorded since the last time. @param {AbortSignal} signal */
  async update(signal) {
    const held = this.audio?.getChannelData(0) ?? new Float32Array();
    const response = await request(this.url, {
      cache: "no-store",
      signal: AbortSignal.any([signal, AbortSignal.timeout(patienceMS)]),
      // From the last sample held, so that the range is never past the end.
      headers: held.length ? { Range: `bytes=${headerBytes + 2 * (held.length - 1)}-` } : {},
    });
    const bytes = await response.arrayBuffer().catch(() => Promise.reject(new Error("The download broke off.")));
    signal.throwIfAborted();
    const whole = response.status !== 206;
    if (whole && !/^RIFF.{4}WAVEfmt .{20}data/s.test(String.fromCharCode(...new Uint8Array(bytes.slice(0, headerBytes))))) {
      throw new Error("The agent's answer is not a recording.");
    }
    const [skipped, start] = whole ? [headerBytes, 0] : [0, held.length - 1];
    const fresh = new Int16Array(bytes, skipped, (bytes.byteLength - skipped) >> 1);
    if (start + fresh.length <= held.length) return;
    this.audio = new AudioBuffer({ length: start + fresh.length, sampleRate });
    const samples = this.audio.getChannelData(0);
    samples.set(held);
    for (let i = 0; i < fresh.length; i++) samples[start + i] = fresh[i] / 32768;
  }

  /** The loudest sample in each of a number of equal parts. @param {number} parts */
  peaks(parts) {
    const samples = this.audio?.getChannelData(0) ?? new Float32Array();
    return Array.from({ length: parts }, (_, part) => {
      const end = Math.floor(((part + 1) * samples.length) / parts);
      let peak = 0;
      for (let i = Math.floor((part * samples.length) / parts); i < end; i++) peak = Math.max(peak, Math.abs(samples[i]));
      return peak;
    });
  }
}
