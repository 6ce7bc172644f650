// The way from a recording to the headset.

import { sampleRate } from "./player-tape.js";

export class Speaker {
  #context = new AudioContext({ sampleRate });
  #input = new GainNode(this.#context);
  /** Its make-up gain lifts a whisper by about 20 dB, and it holds down a scream that follows. */
  #leveller = new DynamicsCompressorNode(this.#context, { threshold: -36, knee: 6, ratio: 12, attack: 0.001, release: 0.2 });

  constructor() {
    this.#leveller.connect(this.#context.destination);
  }

  /** @param {boolean} louder */
  route(louder) {
    this.#input.disconnect();
    this.#input.connect(louder ? this.#leveller : this.#context.destination);
  }

  /** @param {AudioBuffer} buffer @param {number} from seconds @param {() => void} ended not called after stop */
  play(buffer, from, ended) {
    const context = this.#context;
    const source = new AudioBufferSourceNode(context, { buffer });
    const began = context.currentTime;
    source.onended = ended;
    source.connect(this.#input);
    source.start(0, from);
    if (context.state !== "running") context.resume().catch(() => {}); // it was closed meanwhile
    return {
      position: () => Math.min(buffer.duration, from + context.currentTime - began),
      stop() {
        source.onended = null;
        source.stop();
        source.disconnect();
      },
    };
  }

  close() {
    this.#context.close();
  }
}
