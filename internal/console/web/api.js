// Requests to the agent.

export class Problem extends Error {
  /** @param {number} status 0 if the agent could not be reached @param {string} detail */
  constructor(status, detail) {
    super(detail.charAt(0).toUpperCase() + detail.slice(1) + (/[.?]$/.test(detail) ? "" : "."));
    this.status = status;
  }
}

/** Longer than a transfer may ring. */
const patienceMS = 35_000;

/** @param {string} url @param {RequestInit} options */
export async function request(url, options = {}) {
  let response;
  try {
    response = await fetch(url, { signal: AbortSignal.timeout(patienceMS), ...options });
  } catch {
    throw new Problem(0, "the agent could not be reached");
  }
  if (response.ok) return response;
  if (response.status === 401 && url.startsWith("/api/")) dispatchEvent(new Event("signedout"));
  /** @type {{detail?: string, errors?: {location?: string, message: string}[]}} */
  const problem = await response.json().catch(() => ({}));
  const causes = problem.errors?.map((e) => `${e.location?.split(".").pop() ?? ""}: ${e.message}`).join("; ");
  throw new Problem(response.status, causes || problem.detail || `the agent answered ${response.status}`);
}

/** @param {Response} response @returns {Promise<any>} */
const body = async (response) => (response.status === 204 ? null : response.json());

/** @param {string} url */
export const get = (url) => request(url).then(body);

/** @param {string} url @param {object} data */
export const post = (url, data = {}) =>
  request(url, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(data) }).then(body);

/** @param {string} id */
export const caseURL = (id) => `/api/v1/cases/${encodeURIComponent(id)}`;

/** @param {unknown} error */
export const why = (error) => (error instanceof Error ? error.message : String(error));
