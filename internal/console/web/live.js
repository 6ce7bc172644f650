// The connection to the agent: the board as it changes, and the requests that belong to this console.
// It raises "board" with the rows that changed, and "connection".

import { Problem, get } from "./api.js";

/** The agent sends something every 2 s. */
const silenceMS = 5000;
const retryMS = 1000;
const signedOut = 4401;

/** @typedef {{now: string, desk?: string, rows: Row[], gone?: string[], trouble?: string[]}} Update */
/** @typedef {{reply: number, error?: string, sdp?: string}} Reply */
/** @typedef {{id: string, was: Row | undefined, now: Row | undefined}} Change */

export class Live extends EventTarget {
  /** @type {Map<string, Row>} */
  rows = new Map();
  /** @type {string[]} */
  trouble = [];
  /** This console's id. */
  desk = "";
  connected = false;
  /** When the connection was lost; 0 if it has not been. */
  lostAt = 0;

  #skew = 0;
  #closed = false;
  #timer = 0;
  #lastID = 0;
  /** @type {WebSocket | undefined} */
  #socket;
  /** @type {Map<number, (reply: Reply) => void>} */
  #asked = new Map();

  /** The agent's time, so that a desk with a wrong clock still shows true waits. */
  now = () => Date.now() + this.#skew;

  connect() {
    if (this.#closed) return;
    const socket = (this.#socket = new WebSocket(location.origin.replace(/^http/, "ws") + "/api/v1/live"));
    socket.onmessage = (event) => this.#receive(JSON.parse(event.data));
    socket.onclose = (event) => this.#lose(event.code === signedOut);
    this.#expectNews();
  }

  close() {
    this.#closed = true;
    this.#hangUp();
  }

  /** @param {string} command @param {{case?: string, sdp?: string}} details @returns {Promise<Reply>} */
  ask(command, details) {
    return new Promise((resolve, reject) => {
      if (!this.connected) return reject(new Problem(0, "the console is not connected"));
      this.#asked.set(++this.#lastID, (reply) => (reply.error ? reject(new Problem(409, reply.error)) : resolve(reply)));
      this.#socket?.send(JSON.stringify({ id: this.#lastID, do: command, ...details }));
    });
  }

  /** @param {Row | undefined} row */
  holds = (row) => this.connected && row?.desk === this.desk;

  /** Whether this console is on the case's line, or in its text conversation. @param {Row | undefined} row */
  joined = (row) => this.connected && !!row?.listeners?.includes(this.desk);

  /** The open cases, the most urgent and then the longest waiting first. */
  sorted = () => [...this.rows.values()].sort((a, b) => a.urgency - b.urgency || Date.parse(a.since) - Date.parse(b.since) || (a.id < b.id ? -1 : 1));

  /** @param {Update | Reply} message */
  #receive(message) {
    this.#expectNews();
    if ("reply" in message) {
      this.#asked.get(message.reply)?.(message);
      this.#asked.delete(message.reply);
      return;
    }
    const skew = Date.parse(message.now) - Date.now();
    if (message.desk || skew > this.#skew || skew < this.#skew - silenceMS) this.#skew = skew; // the least delayed is the truest
    const current = new Set(message.rows.map((row) => row.id));
    const gone = message.desk ? [...this.rows.keys()].filter((id) => !current.has(id)) : (message.gone ?? []);
    /** @type {Change[]} */
    const changes = [
      ...message.rows.map((row) => ({ id: row.id, was: this.rows.get(row.id), now: row })),
      ...gone.map((id) => ({ id, was: this.rows.get(id), now: undefined })),
    ];
    for (const { id, now } of changes) now ? this.rows.set(id, now) : this.rows.delete(id);

    const troubled = String(this.trouble) !== String(message.trouble ?? []);
    this.trouble = message.trouble ?? [];
    if (message.desk) [this.desk, this.connected, this.lostAt] = [message.desk, true, 0];
    if (message.desk || troubled) this.dispatchEvent(new Event("connection"));
    if (message.desk || changes.length) this.dispatchEvent(new CustomEvent("board", { detail: changes }));
  }

  /** A pulled cable closes nothing, so silence counts as loss. */
  #expectNews() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#lose(false), silenceMS);
  }

  #hangUp() {
    clearTimeout(this.#timer);
    if (this.#socket) {
      this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
    }
    this.connected = false;
    for (const [id, tell] of this.#asked) tell({ reply: id, error: "the connection was lost" });
    this.#asked.clear();
  }

  /** @param {boolean} ended the sign-in has, or its role has changed */
  #lose(ended) {
    this.#hangUp();
    if (!this.lostAt) {
      this.lostAt = this.now();
      this.dispatchEvent(new Event("connection"));
    }
    // A browser does not say why a WebSocket was refused. This request finds out if the sign-in has ended.
    get("/api/v1/settings").then(() => ended && location.reload(), () => {});
    this.#timer = setTimeout(() => this.connect(), retryMS * (0.5 + Math.random()));
  }
}

/** @param {Event} event a "board" event @returns {Change[]} */
export const changesOf = (event) => /** @type {CustomEvent} */ (event).detail;

/** @param {Row} row */
export const needsPerson = (row) => row.urgency <= 3;

/** @param {Row} row */
export const isText = (row) => ["tty", "rtt", "sms"].includes(row.need) || !!row.words;
