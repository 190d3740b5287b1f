// Calls to the server, and the one definition of "unreachable".

const PATIENCE_MS = 4000;
const UNREACHABLE = [502, 503, 504];

/** @typedef {{status: number, ok: boolean, body: any}} Answer */

/**
 * Returns null if the backend is unreachable. A 401 or 403 is an answer like any other.
 * @param {string} path
 * @param {unknown} [body] posted as JSON, if given
 * @param {number} [patience] in milliseconds
 * @returns {Promise<Answer | null>}
 */
export async function ask(path, body, patience = PATIENCE_MS) {
  try {
    const response = await fetch(path, {
      method: body === undefined ? "GET" : "POST",
      body: JSON.stringify(body),
      headers: { Accept: "application/json", "Content-Type": "application/json" },
      signal: AbortSignal.timeout(patience),
    });
    const { status, ok } = response;
    if (UNREACHABLE.includes(status)) return null;
    // A 200 that is not JSON comes from something else, such as a captive portal.
    return { status, ok, body: await (ok ? response.json() : response.json().catch(() => ({}))) };
  } catch {
    return null;
  }
}

/**
 * @param {Answer | null} answer
 * @returns {string}
 */
export const reasonOf = (answer) =>
  answer ? (answer.body.message ?? `The server answered ${answer.status}.`) : "The backend is unreachable.";
