// The call taker's audio. It is connected at sign-in and stays so, so that taking a call waits for nothing.
// It raises "change".

import { why } from "./api.js";

/** @typedef {import("./live.js").Live} Live */

const retryMS = 3000;
const connectMS = 8000;

export class Headset extends EventTarget {
  /** @type {"connecting" | "ready" | "no-microphone" | "failed"} */
  state = "connecting";
  fault = "";

  #live;
  #speaker = new Audio();
  #attempt = 0;
  #timer = 0;
  /** @type {RTCPeerConnection | undefined} */
  #peer;
  /** @type {MediaStreamTrack | undefined} */
  #microphone;

  /** @param {Live} live @param {AbortSignal} signal ends it */
  constructor(live, signal) {
    super();
    this.#live = live;
    this.#speaker.autoplay = true;
    let desk = "";
    live.addEventListener("connection", () => {
      if (!live.connected) this.#disconnect();
      else if (desk !== live.desk) this.connect();
      desk = live.desk;
    }, { signal });
    live.addEventListener("board", () => this.#gateMicrophone(), { signal });
    navigator.mediaDevices?.addEventListener("devicechange", () => this.state === "ready" || this.connect(), { signal });
    signal.addEventListener("abort", () => {
      this.#disconnect();
      this.#microphone?.stop();
    });
  }

  async connect() {
    this.#disconnect();
    const attempt = this.#attempt;
    try {
      const microphone = await this.#openMicrophone();
      if (attempt !== this.#attempt) return;
      const peer = (this.#peer = new RTCPeerConnection({ iceServers: [] }));
      peer.addTransceiver(microphone ?? "audio", { direction: microphone ? "sendrecv" : "recvonly" });
      peer.ontrack = (event) => (this.#speaker.srcObject = new MediaStream([event.track]));
      peer.onconnectionstatechange = () => {
        if (peer.connectionState === "connected") this.#set(microphone ? "ready" : "no-microphone");
        else if (peer.connectionState !== "connecting") this.#fail("The audio path to the agent is down.");
      };
      await peer.setLocalDescription();
      const { sdp } = await this.#live.ask("headset", { sdp: peer.localDescription?.sdp });
      this.#timer = setTimeout(() => this.#fail("No audio gets through to the agent. A firewall may be blocking UDP."), connectMS);
      await peer.setRemoteDescription({ type: "answer", sdp });
    } catch (error) {
      if (attempt === this.#attempt) this.#fail(why(error));
    }
  }

  /** Browsers play nothing before a key or a click. */
  wake() {
    if (this.#speaker.srcObject && this.#speaker.paused) this.#speaker.play().catch(() => {});
  }

  async #openMicrophone() {
    if (this.#microphone?.readyState === "live") return this.#microphone;
    const stream = await navigator.mediaDevices?.getUserMedia({ audio: { echoCancellation: true } }).catch(() => undefined);
    this.#microphone?.stop();
    this.#microphone = stream?.getAudioTracks()[0];
    this.#microphone?.addEventListener("ended", () => this.connect());
    this.#gateMicrophone();
    return this.#microphone;
  }

  /** The agent decides who is heard. This keeps the room's sound from leaving the desk at all in between. */
  #gateMicrophone() {
    if (this.#microphone) this.#microphone.enabled = [...this.#live.rows.values()].some((row) => row.talking && this.#live.holds(row));
  }

  #disconnect() {
    this.#attempt++;
    if (this.#peer) {
      this.#peer.onconnectionstatechange = null;
      this.#peer.close();
    }
    this.#gateMicrophone();
    this.#set(this.state === "failed" ? "failed" : "connecting", this.fault);
  }

  /** @param {string} fault */
  #fail(fault) {
    this.#set("failed", fault);
    this.#timer = setTimeout(() => this.connect(), retryMS);
  }

  /** @param {Headset["state"]} state */
  #set(state, fault = "") {
    clearTimeout(this.#timer);
    [this.state, this.fault] = [state, fault];
    this.dispatchEvent(new Event("change"));
  }
}
