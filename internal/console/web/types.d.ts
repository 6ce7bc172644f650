// The API's JSON, as far as the console reads it. /api/v1/openapi.json describes each field.

type Role = "read_only" | "call_taker" | "supervisor";

interface Vertex { lat: number; lon: number }

interface Place {
  shape: string;
  lat: number | null;
  lon: number | null;
  alt_m: number | null;
  uncertainty_m: number | null;
  confidence: number | null;
  method: string | null;
  civic: Record<string, string> | null;
  ellipse?: { semi_major_m: number; semi_minor_m: number; orientation_deg: number };
  arcband?: { origin: Vertex; inner_radius_m: number; outer_radius_m: number; start_angle_deg: number; opening_angle_deg: number };
  polygon?: { vertices: Vertex[] };
}

interface Outcome {
  incident: boolean;
  dispatch: boolean;
  type: string;
  modifiers: string[];
  disposition: string;
  units: number;
  texts: number;
  callbacks: number;
  notes: string[];
  clauses: string[];
  location_source: string;
  confidential: boolean;
}

interface Task { task: string; state: string; clause: string; reason: string; contact?: string; exigent_reason?: string; opened: string; ended?: string; by?: string }
interface Utterance { at: string; from: "caller" | "agent" | "call_taker"; via: string; text: string; other_reading?: string }
interface Sound { at_s: number; heard: string; label?: string }
interface Recording { leg: number; callback: boolean; party?: string; started: string; url: string; sounds?: Sound[] }
interface Item { at: string; kind: string; action: boolean; shadow?: boolean; clause?: string; text: string }
interface Next { at?: string; when: string; then: Item[] }

interface Case {
  id: string;
  sip_call_id: string;
  incident_id?: string;
  number: string;
  line: string;
  event: string;
  state: "open" | "closed";
  started: string;
  updated: string;
  policy: string;
  location: Place | null;
  fixes?: { at: string; source: string; used: boolean; location: Place }[];
  stated_location?: Place;
  traced_location?: Place;
  served_by?: string;
  area: string;
  carrier?: { name?: string; contact?: string };
  subscriber?: { name?: string; address?: string; private?: boolean };
  device?: { kind?: string; maker?: string; model?: string };
  comments?: string[];
  class_of_service?: string;
  profile?: { needs?: string; wants_text: boolean; location?: Place };
  defects: string[];
  heard: string;
  waiting_for?: string;
  call_taker?: string;
  outcome: Outcome;
  shadow?: boolean;
  /** What the pack would have done in a shadow case. */
  would?: Outcome & { assumed: boolean };
  tasks: Task[];
  transcript: Utterance[];
  recordings: Recording[];
  guidance: { clause: string; says: string }[];
  related_cases: string[];
  time_to_callback_s?: number;
  time_to_person_s?: number;
  needed_person: boolean;
  timeline: Item[];
  cad: { version: number; queued: string; delivered: string | null }[];
  /** Each known place in words, by its source: caller, profile, subscriber, call_taker. */
  places: Record<string, string | undefined>;
  next: Next[];
  /** The way that a message would go, or absent if there is none. */
  write_by?: string;
  offered: boolean;
  texting: boolean;
  can_rebid: boolean;
  can_call_back: boolean;
}

/** An open case on the board. */
interface Row {
  id: string;
  revision: number;
  urgency: number;
  need: string;
  why: string;
  words?: string;
  since: string;
  number: string;
  line: string;
  place?: string;
  line_up: boolean;
  waiting: boolean;
  dispatched: boolean;
  shadow?: boolean;
  holder?: string;
  desk?: string;
  talking?: boolean;
  listeners?: string[];
}

interface Settings {
  name: string;
  role: Role;
  policy: string;
  tiles?: { url: string; attribution: string; max_zoom: number };
  type_codes: string[];
  transfers: string[];
  questions: { text: string; yes_no: boolean }[];
  demo?: { kind: string; title: string }[];
}

/** A screen of the console. */
interface View {
  element: HTMLElement;
  title: string;
  close?(): void;
}
