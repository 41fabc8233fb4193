/** @import { Credits, Receipt } from "../index.js" */
/** @import { Queue } from "./queue.js" */
import { randomUUID } from "node:crypto";
import { Routes } from "./route.js";

const MAX_FIELD = 1024;

export function randomId() {
  // randomUUID draws on a cache, which makes it far cheaper than randomBytes. Its fixed digits are left out.
  const uuid = randomUUID();
  return uuid.slice(0, 8) + uuid.slice(9, 13) + uuid.slice(24);
}

/**
 * Bounds text that a client or a handler chose, so that it cannot push an event over errledger's size limit.
 * @param {unknown} value
 */
export function clip(value) {
  const text = String(value ?? "");
  if (text.length <= MAX_FIELD / 3) return text;
  return new TextDecoder().decode(Buffer.from(text).subarray(0, MAX_FIELD), { stream: true });
}

/**
 * Gives the digits that the caller wrote where they fit six places, and else rounds: 0.1 + 0.2 is 0.3.
 * @param {Credits} credits
 */
function decimal(credits) {
  let text = String(credits);
  if (!/^\d{1,12}(\.\d{1,6})?$/.test(text)) {
    const amount = /^[\d.]/.test(text) ? Number(text) : NaN;
    if (!(amount >= 0 && amount < 1e12)) return undefined;
    text = amount.toFixed(6);
  }
  return text.includes(".") ? text.replace(/\.?0*$/, "") : text;
}

/** Turns fields into events. */
export class Recorder {
  routes = new Routes();
  #queue;
  #api;
  /** @type {Set<Promise<void>>} */
  #unfinished = new Set();

  /** @param {Queue} queue @param {string} api */
  constructor(queue, api) {
    this.#queue = queue;
    this.#api = api;
  }

  /**
   * Encodes an event, once. The event id keeps two debits of one amount in one millisecond apart, and since every
   * resend carries these same bytes, errledger knows it for the same event.
   * @param {number} time @param {Record<string, unknown>} fields
   */
  #encode(time, fields) {
    /** @type {Record<string, unknown>} */
    const event = { time: new Date(time).toISOString(), api: this.#api, event_id: randomId(), ...fields };
    for (const name in event) if (event[name] === "" || event[name] === false) event[name] = undefined;
    return JSON.stringify(event);
  }

  /** @param {number} time @param {() => Record<string, unknown>} fields */
  request(time, fields) {
    try {
      this.#queue.addRequest(this.#encode(time, fields()));
    } catch (error) {
      // Whatever a handler assigned, its response must not suffer.
      this.#queue.refuse(`cannot record a request: ${error}`);
    }
  }

  /**
   * @param {"debit" | "refund"} kind @param {string} requestId @param {string} customer
   * @param {Credits} credits @param {string} [reason]
   * @returns {Receipt}
   */
  move(kind, requestId, customer, credits, reason) {
    const id = clip(requestId);
    const amount = decimal(credits);
    if (id.trim() === "") return this.#queue.refuse(`a ${kind} needs a request id`);
    if (amount === undefined) return this.#queue.refuse(`credits must be at least 0 and under 10^12, not ${credits}`);
    const fields = { kind, request_id: id, customer: clip(customer), credits: amount, reason: clip(reason) };
    return this.#queue.addLedger(this.#encode(Date.now(), fields));
  }

  /**
   * Notes a request whose response has ended but whose event is not yet queued.
   * @param {Promise<void>} work
   */
  track(work) {
    const tracked = work.finally(() => this.#unfinished.delete(tracked));
    this.#unfinished.add(tracked);
  }

  async settled() {
    await Promise.all(this.#unfinished);
  }
}
