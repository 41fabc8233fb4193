/** @import { IncomingMessage } from "node:http" */
import { createHash } from "node:crypto";

/** How much of a request's body goes into its fingerprint. */
const FINGERPRINTED = 64 << 10;
/** How long after the response an event waits for the rest of those bytes. */
const PATIENCE_MS = 1000;

/**
 * Hashes a request's body as Node's parser delivers it, without reading the stream.
 *
 * A rate limiter refuses a request without reading it, while the retry that succeeds is read. The two are linked only
 * if their fingerprints agree, so the hash must not depend on what the handler does.
 */
export class Upload {
  #req;
  #hash = createHash("sha256");
  #missing;
  #lost = false;
  #completed = () => {};

  /** @param {IncomingMessage} req @param {string} target @param {string} salt */
  constructor(req, target, salt) {
    this.#req = req;
    const length = Number(req.headers["content-length"]) || 0;
    this.#hash.update(`${salt}\n`).update(`${req.method}\n${target}\n${length}\n`, "latin1");
    const chunked = req.headers["transfer-encoding"] !== undefined;
    this.#missing = chunked ? FINGERPRINTED : Math.min(length, FINGERPRINTED);
    if (this.#missing === 0) return;
    if (req.readableDidRead || req.readableFlowing || req.readableEncoding) {
      this.#lost = true; // to a body parser that ran before this middleware
      return;
    }
    if (req.readableLength > 0) {
      const early = req.read();
      this.#take(early);
      req.unshift(early);
    }
    if (req.complete) this.#take(null);
    const push = req.push;
    req.push = (chunk, encoding) => {
      this.#take(chunk);
      return push.call(req, chunk, encoding);
    };
  }

  /** @param {Buffer | null} chunk null at the body's end */
  #take(chunk) {
    if (this.#missing === 0) return;
    if (chunk) this.#hash.update(chunk.subarray(0, this.#missing));
    this.#missing = chunk ? Math.max(this.#missing - chunk.length, 0) : 0;
    if (this.#missing === 0) this.#completed();
  }

  get awaited() {
    return this.#missing > 0 && !this.#lost && !this.#req.destroyed;
  }

  /** Call as the response ends. Node is about to discard an unread body, in a way that bypasses push. */
  rescue() {
    if (this.awaited && this.#req.readableFlowing === null) this.#req.resume();
  }

  /** @returns {Promise<void>} */
  arrived() {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.awaited ? PATIENCE_MS : 0);
      this.#completed = () => resolve(clearTimeout(timer));
    });
  }

  /** Gives nothing where the body never came: a partial hash would link the wrong requests. */
  fingerprint() {
    this.#lost = true;
    return this.#missing === 0 ? this.#hash.digest("hex").slice(0, 32) : "";
  }
}
