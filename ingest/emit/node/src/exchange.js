/** @import { IncomingMessage, ServerResponse } from "node:http" */
/** @import * as api from "../index.js" */
/** @import { Recorder } from "./recorder.js" */
import { Capture } from "./capture.js";
import { applyHeaders, headerText, replayed, responseHeaders, tellingHeaders, traceId, usableId } from "./headers.js";
import { clip, randomId } from "./recorder.js";
import { watchRoute } from "./route.js";
import { Upload } from "./upload.js";

/**
 * @typedef {object} Settings
 * @property {string} customerHeader
 * @property {string} requestIdHeader
 * @property {boolean} trustRequestId
 * @property {string} fingerprintSalt
 * @property {Set<string>} ignore
 */
/** @typedef {{ code: string, message: string }} Failure an error that the response itself does not tell */

const ABORTED = { code: "response_aborted", message: "The server broke off the response." };
const CLIENT_CLOSED = { code: "client_closed", message: "The client left before the response began." };
const UNHANDLED = { code: "unhandled_error", message: "The handler failed before it responded." };

/** @implements {api.Request} */
class Request {
  customer = "";
  route = "";
  operation = "";
  /** @type {Failure | undefined} */
  failure;
  #recorder;
  #id;
  #settled = false;

  /** @param {Recorder} recorder @param {string} id */
  constructor(recorder, id) {
    this.#recorder = recorder;
    this.#id = id;
  }

  get id() {
    return this.#id;
  }

  set id(id) {
    if (!this.#settled && usableId(id)) this.#id = id;
  }

  /** Fixes the id, once it is in a ledger event or on its way to the customer. */
  settle() {
    this.#settled = true;
    return this.#id;
  }

  /** @type {api.Request["fail"]} */
  fail(code, message) {
    this.failure = code ? { code: clip(code), message: clip(message) } : undefined;
  }

  /** @type {api.Request["debit"]} */
  debit(credits, reason) {
    return this.#recorder.move("debit", this.settle(), this.customer, credits, reason);
  }

  /** @type {api.Request["refund"]} */
  refund(credits, reason) {
    return this.#recorder.move("refund", this.settle(), this.customer, credits, reason);
  }
}

/** Watches one request and its response. Every call is passed on unchanged. */
export class Exchange {
  #req;
  #res;
  #socket;
  #recorder;
  #request;
  #path;
  #time = Date.now();
  #began = performance.now();
  #recorded = false;
  #route = () => "";
  /** @type {Upload | undefined} */
  #upload;
  /** @type {{ status: number, headers: Map<string, string>, capture: Capture } | undefined} */
  #response;

  /**
   * @param {IncomingMessage & { originalUrl?: string }} req @param {ServerResponse} res
   * @param {Recorder} recorder @param {Settings} settings
   */
  constructor(req, res, recorder, settings) {
    const name = settings.requestIdHeader;
    const target = req.originalUrl ?? req.url ?? "";
    const known = res.getHeader(name) ?? (settings.trustRequestId && req.headers[name.toLowerCase()]);
    this.#req = req;
    this.#res = res;
    this.#socket = req.socket; // a failed pipeline takes it off the request
    this.#recorder = recorder;
    this.#path = target.replace(/^\w+:\/\/[^/?]*|\?.*/gs, "");
    this.#request = req.errledger = new Request(recorder, usableId(known) ? known : `req_${randomId()}`);
    this.#request.customer = headerText(req.headers[settings.customerHeader]);
    if (settings.ignore.has(this.#path) || res.headersSent) {
      this.#recorded = true;
      return;
    }
    res.setHeader(name, this.#request.id);
    this.#upload = new Upload(req, target, settings.fingerprintSalt);
    this.#route = watchRoute(req);
    this.#watchHead(name);
    this.#watchBody();
    res.once("close", () => this.#finish(false, performance.now()));
  }

  /** @param {string} idHeader */
  #watchHead(idHeader) {
    const res = this.#res;
    const { writeHead } = res;
    const offered = this.#request.id;
    /** @param {number} status @param {unknown[]} rest */
    res.writeHead = (status, ...rest) => {
      if (res.headersSent) return Reflect.apply(writeHead, res, [status, ...rest]);
      const given = rest.find((argument) => typeof argument === "object" && argument !== null);
      if (given) applyHeaders(res, given);
      const theirs = res.getHeader(idHeader);
      if (theirs !== offered && usableId(theirs)) this.#request.id = theirs;
      res.setHeader(idHeader, this.#request.settle());
      // Read before the call, in which compression that lies further out adds its Content-Encoding.
      const headers = responseHeaders(res);
      const result = Reflect.apply(writeHead, res, typeof rest[0] === "string" ? [status, rest[0]] : [status]);
      this.#begin(headers);
      return result;
    };
  }

  /** Notes the start of a response, if the client is there to see it. @param {Map<string, string>} headers */
  #begin(headers) {
    const status = this.#res.statusCode;
    if (!this.#socket.destroyed) this.#response ??= { status, headers, capture: new Capture(status, headers) };
  }

  #watchBody() {
    const res = this.#res;
    const { write, end } = res;
    let ending = false; // an end further out may call write with the same chunk
    /** @param {unknown[]} args */
    res.write = (...args) => {
      const result = Reflect.apply(write, res, args);
      if (!ending && !this.#recorded) this.#response?.capture.write(args[0], args[1]);
      return result;
    };
    /** @param {unknown[]} args */
    res.end = (...args) => {
      if (ending || this.#recorded) return Reflect.apply(end, res, args);
      ending = true;
      const now = performance.now(); // before the client can have the response, or its wait would seem too short
      try {
        const result = Reflect.apply(end, res, args);
        if (!this.#response) this.#begin(responseHeaders(res)); // middleware further out has put the real end off
        this.#response?.capture.write(args[0], args[1]);
        this.#finish(true, now);
        return result;
      } finally {
        ending = false;
      }
    };
  }

  /** Records a handler's exception at once, since it is likely to end the process. */
  crashed() {
    if (this.#recorded) return;
    this.#recorded = true;
    const status = this.#response?.status;
    this.#record(status ?? 500, status ? ABORTED : UNHANDLED, performance.now());
  }

  /** @param {boolean} ended whether the handler ended the response @param {number} now */
  #finish(ended, now) {
    if (this.#recorded) return;
    this.#recorded = true;
    const socket = this.#socket;
    // A pipeline hands its source's error to the socket too, and that can be an upstream's ECONNRESET.
    const reset = !this.#res.errored && /ECONNRESET|EPIPE|Parse Error/.test(String(socket.errored));
    const clientLeft = socket.readableEnded || reset;
    const status = this.#response?.status ?? 0;
    /** @type {Failure | undefined} */
    let failure;
    if (status === 0) failure = clientLeft ? CLIENT_CLOSED : ABORTED;
    else if (!ended && !clientLeft && status < 400) failure = ABORTED;

    const upload = ended && this.#upload?.awaited ? this.#upload : undefined;
    const capture = this.#response?.capture;
    if (!upload && !capture?.inflating) return this.#record(status, failure, now);
    upload?.rescue();
    const waits = Promise.all([upload?.arrived(), capture?.inflated()]);
    this.#recorder.track(waits.then(() => this.#record(status, failure, now)));
  }

  /** @param {number} status @param {Failure | undefined} failure @param {number} ended */
  #record(status, failure, ended) {
    this.#recorder.request(this.#time, () => this.#fields(status, failure, ended));
  }

  /** @param {number} status @param {Failure | undefined} failure @param {number} ended */
  #fields(status, failure, ended) {
    const { method, headers } = this.#req;
    const request = this.#request;
    const response = this.#response;
    const path = clip(this.#path);
    const route = this.#recorder.routes.resolve(clip(request.route || this.#route()), path, status);
    const body = response?.capture.finish();
    return {
      request_id: request.settle(),
      customer: clip(request.customer),
      client: headerText(headers["user-agent"]),
      trace_id: traceId(headerText(headers.traceparent)),
      method,
      route,
      path: route ? "" : path,
      status,
      duration_ms: Math.floor(ended - this.#began),
      operation_id: clip(request.operation),
      idempotency_key: headerText(headers["idempotency-key"] || headers["x-idempotency-key"]),
      fingerprint: this.#upload?.fingerprint(),
      replayed: response && replayed(response.headers),
      ...(failure === CLIENT_CLOSED ? failure : (request.failure ?? failure)),
      headers: response && (body || status >= 400) ? tellingHeaders(response.headers) : undefined,
      body,
    };
  }
}
