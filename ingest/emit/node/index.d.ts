import type { IncomingMessage, ServerResponse } from "node:http";

export interface Options {
  /** errledger's address. Default: $ERRLEDGER_SERVER, then http://127.0.0.1:8470. */
  server?: string;
  /** A token with the ingest role. Default: $ERRLEDGER_TOKEN. */
  token?: string;
  /** The API's name, which chooses its policy. Default: $ERRLEDGER_API. */
  api?: string;
  /** A request header that holds the customer's id. */
  customerHeader?: string;
  /** The response header that carries the request id. Default: X-Request-Id. */
  requestIdHeader?: string;
  /** Adopt an id that arrives in that header. Set it only behind a gateway that overwrites the header. */
  trustRequestId?: boolean;
  /** A secret mixed into fingerprints. Every server of an API needs the same. */
  fingerprintSalt?: string;
  /** Paths, such as /healthz, that are not recorded. */
  ignore?: readonly string[];
  /** Bounds the events that wait to be sent. Default: 16 MiB. */
  queueBytes?: number;
  /** Hears of outages and lost events. Default: console. */
  logger?: { warn(message: string): void };
}

export interface Stats {
  /** Durable. */
  sent: number;
  /** Waiting, or on their way. */
  queued: number;
  /** Met a full queue or a closed emitter. */
  dropped: number;
  /** Refused for what they hold. */
  rejected: number;
}

/** An amount, rounded to six decimals. A decimal string is exact at any size. */
export type Credits = number | string;

/** The fate of one ledger event. A caller that need not know can ignore it. */
export interface Receipt {
  /** Resolves once the event is durable. Rejects with a DeliveryError; by default after 10 seconds at most. */
  wait(timeoutMs?: number): Promise<void>;
}

export class DeliveryError extends Error {
  constructor(message: string, pending: boolean);
  /** The event is still being sent: recording it again would count it twice. */
  readonly pending: boolean;
}

/** What a handler can add to its request's event. The ledger calls also work after the response has ended. */
export interface Request {
  /** The id that the customer gets. Assigning has no effect after a ledger call, or once the response has begun. */
  id: string;
  /** The account. Attempts are linked per customer, so set it before anything can refuse the request. */
  customer: string;
  /** The route template, for a router other than Express. */
  route: string;
  /** An id that all attempts at one operation share. */
  operation: string;
  /** Marks the request as failed with this code, whatever its response says. */
  fail(code: string, message?: string): void;
  debit(credits: Credits, reason?: string): Receipt;
  refund(credits: Credits, reason?: string): Receipt;
}

export class Emitter {
  /** Throws only on unusable options. */
  constructor(options?: Options);
  /** Express or Connect middleware. Use it first, before body parsers, authentication and rate limiting. */
  middleware(): (req: IncomingMessage, res: ServerResponse, next: () => void) => void;
  /** Wraps a node:http request listener. */
  wrap<Req extends IncomingMessage, Res extends ServerResponse>(
    listener: (req: Req, res: Res) => unknown,
  ): (req: Req, res: Res) => unknown;
  /** Records credits taken for an earlier request. */
  debit(requestId: string, credits: Credits, reason?: string): Receipt;
  /** Records credits given back for an earlier request. */
  refund(requestId: string, credits: Credits, reason?: string): Receipt;
  stats(): Stats;
  /** Resolves once the events queued so far have left the queue. Rejects after timeoutMs, 10 seconds by default. */
  flush(timeoutMs?: number): Promise<void>;
  /** Sends what is queued, for at most five seconds, and stops. Rejects if events were left behind. */
  close(): Promise<void>;
}

declare module "http" {
  interface IncomingMessage {
    /** Present on each request that has passed through an Emitter. */
    errledger: Request;
  }
}
