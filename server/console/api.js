// The server's HTTP routes. The login is kept in this module only, and is gone after a reload.

/** @typedef {{name: string, documents: number, nodes: number, bytes: number, modified: string}} Database */

let authorization = "";

/** @type {(user: string, password: string) => void} */
export function setLogin(user, password) {
  const bytes = new TextEncoder().encode(`${user}:${password}`);
  authorization = `Basic ${btoa(String.fromCharCode(...bytes))}`;
}

export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {string} notes the hints that came with it
   */
  constructor(message, notes) {
    super(message);
    this.notes = notes;
  }
}

/**
 * The header is percent-encoded, and may be cut in the middle of a character.
 * @param {Response} response
 */
export function notesOf(response) {
  const header = response.headers.get("Xylem-Notes") ?? "";
  return new URLSearchParams(`n=${header.replace(/[&+]/g, encodeURIComponent)}`).get("n") ?? "";
}

/**
 * @typedef {{method?: string, parameters?: Record<string, string | number>, body?: BodyInit,
 *   signal?: AbortSignal}} Options
 * @param {string[]} steps of the route
 * @param {Options} [options]
 */
export async function request(steps, { method, parameters = {}, body, signal } = {}) {
  const url = new URL(steps.map(encodeURIComponent).join("/"), document.baseURI);
  url.username = url.password = "";
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, `${value}`);
  // Without credentials of its own, the browser does not open its login dialog on a 401.
  const response = await fetch(url, {
    method: method ?? (body === undefined ? "GET" : "POST"),
    headers: { Authorization: authorization },
    credentials: "omit",
    body,
    signal,
  }).catch((error) => {
    throw signal?.aborted ? error : new Error("The server does not answer.");
  });
  if (!response.ok) throw new Refusal((await response.text()).trim(), notesOf(response));
  return response;
}

/** @type {(steps: string[], options?: Options) => Promise<any>} */
export const requestJson = async (steps, options) => (await request(steps, options)).json();

/** @returns {Promise<Database[]>} */
export const listDatabases = async () => (await requestJson(["db"])).databases;
