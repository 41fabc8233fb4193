import { parseExact } from "./json.js";

/** An answer other than 2xx. Status 0 means that none came. */
export class ApiError extends Error {
  /** @param {number} status @param {string} message @param {string} [requestId] */
  constructor(status, message, requestId) {
    super(message);
    this.status = status;
    this.requestId = requestId;
  }
}

/**
 * @param {string} address
 * @param {RequestInit} init
 * @param {number} [retries] How often to wait and try again while the server is busy.
 * @returns {Promise<any>}
 */
async function call(address, init, retries = 0) {
  let response, text;
  try {
    response = await fetch(address, init);
    text = await response.text();
  } catch (error) {
    if (init.signal?.aborted) throw error;
    throw new ApiError(0, "errledger did not answer. Check that it is running and that you are online.");
  }
  if (response.status === 429 && retries > 0) {
    await new Promise((resolve) => setTimeout(resolve, 1000 * Math.min(Number(response.headers.get("Retry-After")) || 1, 5)));
    return call(address, init, retries - 1);
  }
  let answer;
  try {
    answer = text === "" ? null : parseExact(text);
  } catch {
    throw new ApiError(response.ok ? 502 : response.status, `Something in front of errledger answered with status ${response.status} and no JSON. If you sign in through a proxy, reload the page.`);
  }
  if (!response.ok) throw new ApiError(response.status, answer?.error?.message ?? `The server answered ${response.status}.`, answer?.error?.request_id);
  return answer;
}

/** @param {string} address @param {AbortSignal} [signal] */
export const get = (address, signal) => call(address, { signal }, 2);

/** @param {"GET" | "POST" | "DELETE"} method @param {string} address @param {object} [body] */
export const send = (method, address, body) =>
  call(address, body ? { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) } : { method });

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error)).replace(/^[a-z]+ (?!did)/, (word) => word[0].toUpperCase() + word.slice(1));
