/** @import { IncomingMessage, ServerResponse } from "node:http" */
/** @import * as api from "../index.js" */
import { Exchange } from "./exchange.js";
import { checkHeaderName } from "./headers.js";
import { Queue } from "./queue.js";
import { Recorder } from "./recorder.js";
import { target } from "./transport.js";

export { DeliveryError } from "./queue.js";

/** @implements {api.Emitter} */
export class Emitter {
  #queue;
  #recorder;
  #settings;
  /** @type {WeakMap<IncomingMessage, Exchange>} */
  #exchanges = new WeakMap();

  /** @param {api.Options} options */
  constructor(options = {}) {
    const { env } = process;
    this.#settings = {
      customerHeader: checkHeaderName(options.customerHeader ?? "").toLowerCase(),
      requestIdHeader: checkHeaderName(options.requestIdHeader || "X-Request-Id"),
      trustRequestId: options.trustRequestId ?? false,
      fingerprintSalt: options.fingerprintSalt ?? "",
      ignore: new Set(options.ignore),
    };
    const capacity = options.queueBytes || 16 << 20;
    if (!(capacity > 0)) throw new RangeError("errledger: the queue's size must not be negative");
    const server = options.server || env.ERRLEDGER_SERVER || "http://127.0.0.1:8470";
    const token = options.token || env.ERRLEDGER_TOKEN || "";
    this.#queue = new Queue(target(server, token), capacity, options.logger ?? console);
    this.#recorder = new Recorder(this.#queue, options.api || env.ERRLEDGER_API || "");
  }

  /** @param {IncomingMessage} req @param {ServerResponse} res */
  #observe(req, res) {
    const exchange = this.#exchanges.get(req) ?? new Exchange(req, res, this.#recorder, this.#settings);
    this.#exchanges.set(req, exchange);
    return exchange;
  }

  /** @type {api.Emitter["middleware"]} */
  middleware() {
    return (req, res, next) => {
      this.#observe(req, res);
      next();
    };
  }

  /** @type {api.Emitter["wrap"]} */
  wrap(listener) {
    return (req, res) => {
      const exchange = this.#observe(req, res);
      /** @param {unknown} error @returns {never} */
      const crashed = (error) => {
        exchange.crashed();
        throw error;
      };
      try {
        const result = listener(req, res);
        return result instanceof Promise ? result.catch(crashed) : result;
      } catch (error) {
        return crashed(error);
      }
    };
  }

  /** @type {api.Emitter["debit"]} */
  debit(requestId, credits, reason) {
    return this.#recorder.move("debit", requestId, "", credits, reason);
  }

  /** @type {api.Emitter["refund"]} */
  refund(requestId, credits, reason) {
    return this.#recorder.move("refund", requestId, "", credits, reason);
  }

  stats() {
    return this.#queue.stats();
  }

  async flush(timeoutMs = 10_000) {
    await this.#recorder.settled();
    await this.#queue.flush(timeoutMs);
  }

  async close() {
    await this.#recorder.settled();
    await this.#queue.close();
  }
}
