// The API's values in a call taker's words.

/** @type {Record<string, string>} */
const names = {
  residence: "Residence", business: "Business", coin: "Coin phone", voip: "VoIP", femtocell: "Femtocell",
  phase1: "Mobile, Phase I", phase2: "Mobile, Phase II",
  hangup: "Hang-up", open_line: "Open line", misdial: "Misdial",
  silence: "Silence", benign: "Background noise", uncertain: "Unexplained sound", voice: "Voice", help: "A reply", distress: "Distress",
  in_area: "In our area", adjacent: "In a neighbour's area", out_of_area: "Out of our area",
  tty: "TTY", rtt: "Real-time text", sms: "SMS", keys: "Key", taps: "Taps",
  ali_trouble_report: "ALI trouble report",
  read_only: "Read-only", call_taker: "Call taker", supervisor: "Supervisor",
};

/** @param {string} value */
export const word = (value) => (Object.hasOwn(names, value) ? names[value] : sentence(value.replaceAll("_", " ")));

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} e164 */
export const phone = (e164) => e164.replace(/^\+1(\d{3})(\d{3})(\d{4})$/, "($1) $2-$3") || "No number";

/** The end of a case's id, as a call taker's phone shows it. @param {string} id */
export const tag = (id) => "#" + id.slice(-6);

/** @param {number} n */
const two = (n) => String(n).padStart(2, "0");

/** @param {string | number} at */
export function clock(at) {
  const t = new Date(at);
  return `${two(t.getHours())}:${two(t.getMinutes())}:${two(t.getSeconds())}`;
}

/** @param {string | number} at */
export function day(at) {
  const t = new Date(at);
  return `${t.getFullYear()}-${two(t.getMonth() + 1)}-${two(t.getDate())}`;
}

/** @param {string | number} at */
export const moment = (at) => `${day(at)} ${clock(at)}`;

/** m:ss, or h:mm:ss. @param {number} seconds */
export function span(seconds) {
  const s = Math.max(0, Math.floor(seconds));
  const minutes = Math.floor(s / 60);
  return minutes < 60 ? `${minutes}:${two(s % 60)}` : `${Math.floor(minutes / 60)}:${two(minutes % 60)}:${two(s % 60)}`;
}

/** What CAD has been told. @param {Outcome} outcome */
export function incident({ incident, dispatch, type, modifiers, disposition, units }) {
  const code = [type, ...modifiers].join(" ");
  if (dispatch) return `Dispatched: ${code}` + (units > 1 ? `, ${units} units` : "");
  return incident ? `Record, no units: ${code}` + (disposition ? `, ${disposition}` : "") : "No incident";
}

/** What the pack would have done in a shadow case, in words that cannot be read as done. @param {Case} c */
export function wouldHave({ would }) {
  if (!would) return undefined;
  const { callbacks, texts, dispatch, incident, type, modifiers, assumed } = would;
  const code = [type, ...modifiers].join(" ");
  const steps = [texts > 0 && "text", callbacks > 0 && (callbacks > 1 ? `call back ${callbacks} times` : "call back"), incident && (dispatch ? `dispatch ${code}` : `record ${code}`)];
  return `Not sent. The pack would ${steps.filter(Boolean).join(", ") || "send nothing"}${assumed ? " (if nobody were reached)" : ""}.`;
}

/** @type {Record<string, string>} */
const needs = {
  distress: "Distress", voice: "Voice", sound: "Sound", tty: "TTY", rtt: "Real-time text", keys: "Key pressed", taps: "Taps", sms: "Text message",
  again: "Offered again", new: "New call", cad: "CAD is down", hangup: "Hang-up", listen: "Listen", task: "Task", taken: "Taken", agent: "Agent",
};

/** Why a case is on the board, in a word or two. @param {Row} row */
export const needWord = (row) => needs[row.need];
