import http from "node:http";
import https from "node:https";
import { json } from "node:stream/consumers";

/** @typedef {{ url: string, token: string }} Target */
/**
 * With no error every line is durable, but for those in rejected, which gives a cause by index.
 * @typedef {{ rejected?: Map<number, string>, error?: string, tooLarge?: boolean, retryAfterMs?: number }} Answer
 */

/** @param {string} server @param {string} token @returns {Target} */
export function target(server, token) {
  const url = URL.canParse(server) ? new URL(server) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw new TypeError("errledger: the server must be a URL such as http://127.0.0.1:8470");
  }
  if (/[^ -~]/.test(token.trim())) throw new TypeError("errledger: the token must be one line of ASCII");
  url.pathname = url.pathname.replace(/\/*$/, "/v1/events");
  return { url: url.href, token: token.trim() };
}

/**
 * Makes one attempt. It never rejects, and does not keep the process alive.
 * @param {Target} target @param {string[]} lines @param {AbortSignal} signal
 * @returns {Promise<Answer>}
 */
export function post({ url, token }, lines, signal) {
  const headers = { "Content-Type": "application/x-ndjson", ...(token && { Authorization: `Bearer ${token}` }) };
  return new Promise((resolve) => {
    (url.startsWith("https:") ? https : http)
      .request(url, { method: "POST", headers, signal, timeout: 30_000 })
      .on("socket", (socket) => socket.unref())
      .on("timeout", /** @this {http.ClientRequest} */ function () {
        this.destroy(new Error("no answer in 30 seconds"));
      })
      .on("error", (error) => resolve({ error: error.message || String(Reflect.get(error, "code")) }))
      .on("response", (response) => resolve(readAnswer(response)))
      .end(`${lines.join("\n")}\n`);
  });
}

/** @param {http.IncomingMessage} response @returns {Promise<Answer>} */
async function readAnswer(response) {
  // What stands in front of errledger may answer in HTML; the status and the missing count then tell.
  /** @type {any} */
  const answer = await json(response).catch(() => undefined);
  if (response.statusCode !== 200) {
    return {
      error: `HTTP ${response.statusCode} ${answer?.error?.message ?? ""}`.trim(),
      tooLarge: response.statusCode === 413,
      retryAfterMs: Math.min(Number(response.headers["retry-after"]) || 0, 60) * 1000,
    };
  }
  if (typeof answer?.accepted !== "number") return { error: "the answer is not errledger's: check the server's address" };
  /** @type {{ line: number, reason: string, message: string }[]} */
  const rejected = Array.isArray(answer.rejected) ? answer.rejected : [];
  return { rejected: new Map(rejected.map((r) => [r.line - 1, `${r.reason}: ${r.message}`])) };
}
