/** @import { Receipt, Stats } from "../index.js" */
/** @import { Target } from "./transport.js" */
import { flushAtExit } from "./exit.js";
import { post } from "./transport.js";

/** Bytes; under nginx's default limit. */
const MAX_BATCH = 1_000_000;
const LINGER_MS = 200;
const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 10_000;
const CLOSE_MS = 5000;
/** Keeps an outage from flooding the host's log. */
const LOG_INTERVAL_MS = 10_000;
const CLOSED = "closed before the event was acknowledged";

export class DeliveryError extends Error {
  /** @param {string} message @param {boolean} pending */
  constructor(message, pending) {
    super(`errledger: ${message}`);
    this.name = "DeliveryError";
    this.pending = pending;
  }
}

/** @typedef {(cause?: string) => void} Settle */
/** @typedef {{ line: string, size: number, waiters?: Settle[] }} Item */

/** Holds events, in order, until errledger has acknowledged them. */
export class Queue {
  #target;
  #capacity;
  #logger;
  #unhook;
  /** @type {Item[]} */
  #items = [];
  #bytes = 0;
  #limit = MAX_BATCH;
  #counts = { sent: 0, dropped: 0, rejected: 0 };
  #outage = "";
  #running = false;
  #lingering = false;
  #closed = false;
  #abort = new AbortController();
  #wake = () => {};
  /** @type {Map<string, number>} */
  #logged = new Map();

  /**
   * @param {Target} target @param {number} capacity @param {{ warn(message: string): void }} logger
   * @param {boolean} atExit whether to send what is left when the process ends
   */
  constructor(target, capacity, logger, atExit = true) {
    this.#target = target;
    this.#capacity = capacity;
    this.#logger = logger;
    this.#unhook = atExit ? flushAtExit(() => ({ target, lines: this.#items.map((item) => item.line) })) : () => {};
  }

  /**
   * Requests may fill three quarters of the queue, which leaves room for the events that move money.
   * @param {string} line
   */
  addRequest(line) {
    this.#add(line, this.#capacity * 0.75);
  }

  /** @param {string} line @returns {Receipt} */
  addLedger(line) {
    // This promise never rejects, so a receipt that is ignored cannot end the process.
    /** @type {Promise<string | undefined>} */
    const fate = new Promise((settle) => this.#add(line, this.#capacity, settle));
    return { wait: (timeoutMs = 10_000) => this.#await(fate, timeoutMs) };
  }

  /** Counts an event that was unusable before it was queued. @param {string} cause @returns {Receipt} */
  refuse(cause) {
    this.#counts.rejected++;
    this.#warn("an event was rejected", cause);
    return { wait: () => Promise.reject(new DeliveryError(cause, false)) };
  }

  /** @param {string} line @param {number} room @param {Settle} [settle] */
  #add(line, room, settle) {
    const size = Buffer.byteLength(line) + 1;
    if (this.#closed || this.#bytes + size > room) {
      const cause = this.#closed ? CLOSED : "the queue is full";
      this.#counts.dropped++;
      this.#warn("dropping events", cause);
      return settle?.(cause);
    }
    this.#items.push({ line, size, waiters: settle && [settle] });
    this.#bytes += size;
    if (!this.#running) void this.#run();
    if (this.#lingering && (settle || this.#backlogged)) this.#wake();
  }

  get #backlogged() {
    return this.#bytes >= Math.min(this.#limit, this.#capacity / 4);
  }

  /** The timer keeps the process alive for as long as someone waits. @param {Promise<string | void>} fate @param {number} timeoutMs */
  async #await(fate, timeoutMs) {
    let timer;
    /** @type {Promise<never>} */
    const late = new Promise((_, reject) => {
      const giveUp = () => reject(new DeliveryError(`not yet durable: ${this.#outage || "timed out"}`, true));
      timer = setTimeout(giveUp, Math.min(timeoutMs, 2 ** 31 - 1));
    });
    try {
      const cause = await Promise.race([fate, late]);
      if (cause) throw new DeliveryError(cause, false);
    } finally {
      clearTimeout(timer);
    }
  }

  /** @param {number} ms @returns {Promise<void>} */
  #sleep(ms) {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms).unref();
      this.#wake = () => resolve(clearTimeout(timer));
    });
  }

  async #run() {
    this.#running = true;
    let delay = FIRST_DELAY_MS;
    while (this.#items.length > 0) {
      if (!this.#outage && !this.#backlogged && !this.#items.some((item) => item.waiters)) {
        this.#lingering = true;
        await this.#sleep(LINGER_MS);
        this.#lingering = false;
      }
      const { lines, size } = this.#peek();
      const answer = await post(this.#target, lines, this.#abort.signal);
      if (this.#abort.signal.aborted) return;
      if (answer.tooLarge && lines.length > 1) {
        this.#limit = size / 2;
      } else if (answer.tooLarge || answer.error === undefined) {
        this.#acknowledge(lines.length, answer.rejected ?? new Map([[0, "too large for the server"]]));
        delay = FIRST_DELAY_MS;
      } else {
        // A 401 or a 404 is retried too: it is a fault in the set-up, not in the events, and someone may mend it.
        this.#outage = answer.error;
        this.#warn("cannot send events, will retry", answer.error);
        if (this.#closed) delay = Math.min(delay, 4 * FIRST_DELAY_MS);
        await this.#sleep(Math.max(answer.retryAfterMs ?? 0, (delay * (1 + Math.random())) / 2));
        delay = Math.min(2 * delay, MAX_DELAY_MS);
      }
    }
    this.#running = false;
  }

  /** Gives the oldest lines, at least one, that fit a batch. */
  #peek() {
    const lines = [];
    let size = 0;
    for (const item of this.#items) {
      if (lines.length > 0 && size + item.size > this.#limit) break;
      lines.push(item.line);
      size += item.size;
    }
    return { lines, size };
  }

  /** @param {number} count @param {Map<number, string>} rejected */
  #acknowledge(count, rejected) {
    this.#outage = "";
    this.#items.splice(0, count).forEach((item, i) => {
      const cause = rejected.get(i);
      this.#bytes -= item.size;
      this.#counts[cause ? "rejected" : "sent"]++;
      if (cause) this.#warn("an event was rejected", cause);
      item.waiters?.forEach((settle) => settle(cause && `rejected: ${cause}`));
    });
  }

  /** @param {string} message @param {string} cause */
  #warn(message, cause) {
    const now = performance.now();
    if (now - (this.#logged.get(message) ?? -Infinity) < LOG_INTERVAL_MS) return;
    this.#logged.set(message, now);
    const { queued, dropped, rejected } = this.stats();
    this.#logger.warn(`errledger: ${message}: ${cause} (queued ${queued}, dropped ${dropped}, rejected ${rejected})`);
  }

  /** @returns {Stats} */
  stats() {
    return { ...this.#counts, queued: this.#items.length };
  }

  /** @param {number} timeoutMs */
  async flush(timeoutMs) {
    const last = this.#items.at(-1);
    if (!last) return;
    /** @type {Promise<string | void>} */
    const left = new Promise((resolve) => {
      (last.waiters ??= []).push((cause) => resolve(cause?.startsWith(CLOSED) ? cause : undefined));
    });
    if (this.#lingering) this.#wake();
    await this.#await(left, timeoutMs);
  }

  async close() {
    this.#closed = true;
    this.#wake();
    await this.flush(CLOSE_MS).catch(() => {}); // what it leaves is counted below
    this.#abort.abort();
    this.#unhook();
    const left = this.#items.splice(0);
    if (left.length === 0) return;
    const cause = `${CLOSED}: ${this.#outage || "timed out"}`;
    this.#counts.dropped += left.length;
    for (const item of left) item.waiters?.forEach((settle) => settle(cause));
    throw new DeliveryError(`${left.length} events unsent: ${cause}`, false);
  }
}
