/** @import { Transform } from "node:stream" */
import { isUtf8 } from "node:buffer";
import { finished } from "node:stream/promises";
import { createBrotliDecompress, createUnzip } from "node:zlib";

/** The most of a response that is kept. At six bytes a character once escaped, it still fits an event. */
const MAX_BODY = 128 << 10;
/** How many of a stream's suspect frames are kept: the first two and the last two. */
const KEPT_FRAMES = 4;
const MAX_FRAME = MAX_BODY / KEPT_FRAMES;
/** How far decompression may fall behind the response before it is given up. */
const MAX_BACKLOG = 4 << 20;

const ERROR_KEY = /"(?:err[\w.]*|[\w.]*errors?)"(?!\s*:\s*(?:null|false|\[\]|\{\}|""|0))/i;
const VERDICT =
  /"(?:ok|[\w.]*success|successful|succeeded)"\s*:\s*"?false|"(?:fail|failed|failure|fault|ko|nok|notok)"/i;
const CODE = /"[\w.]*code"\s*:(?!\s*(?:null|""|0|"0"|200|"200"))/i;
const MESSAGE = /"[\w.]*(?:msg|message)"/i;
const MARK = /<[Ee]rror|Fault>|event: ?error/;

/**
 * Whether a success might hold an error, and so is worth sending. errledger decides whether it does.
 * @param {string} text
 */
function suspect(text) {
  return MARK.test(text) || ERROR_KEY.test(text) || VERDICT.test(text) || (CODE.test(text) && MESSAGE.test(text));
}

/**
 * refusal: the start of the body is kept. document: kept if it is small and suspect. events: the suspect frames are
 * kept. lines: the last suspect line is kept.
 * @param {number} status @param {string} type
 */
function modeOf(status, type) {
  if (status >= 400) return "refusal";
  if (/event-stream/i.test(type)) return "events";
  if (/ndjson|jsonl/i.test(type)) return "lines";
  return /^$|json|xml|text\/plain/i.test(type) ? "document" : "ignored";
}

/** Keeps the part of a response that can tell of an error, in bounded memory however long the response is. */
export class Capture {
  #mode;
  #encoding;
  #begun = false;
  /** @type {Transform | undefined} */
  #inflater;
  /** The body so far, or a stream's current frame. Bytes are held as Latin-1, so a split character does no harm. */
  #buffer = "";
  #inLine = false;
  /** @type {string[]} */
  #frames = [];

  /** @param {number} status @param {Map<string, string>} headers */
  constructor(status, headers) {
    this.#mode = modeOf(status, headers.get("content-type") ?? "");
    this.#encoding = (headers.get("content-encoding") ?? "").replace("identity", "");
  }

  get #sated() {
    return this.#mode === "ignored" || (this.#mode === "refusal" && this.#buffer.length === MAX_BODY);
  }

  /** @param {unknown} chunk @param {unknown} encoding as they were given to write or end */
  write(chunk, encoding) {
    if (this.#sated) return;
    /** @type {Buffer | undefined} */
    let bytes;
    if (typeof chunk === "string") {
      bytes = Buffer.from(chunk, typeof encoding === "string" && Buffer.isEncoding(encoding) ? encoding : "utf8");
    } else if (chunk instanceof Uint8Array) {
      bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    }
    if (!bytes?.length) return;
    if (!this.#begun && this.#encoding) this.#startInflating(bytes[0]);
    this.#begun = true;
    if (!this.#inflater) this.#take(bytes);
    else if (this.#inflater.writableLength > MAX_BACKLOG) this.#inflater.destroy();
    else this.#inflater.write(Buffer.from(bytes)); // a copy, since the handler may reuse its buffer
  }

  /** @param {number} magic the body's first byte, which tells gzip and zlib from bytes that are compressed further out */
  #startInflating(magic) {
    if (this.#encoding === "br") this.#inflater = createBrotliDecompress();
    else if (magic === 0x1f || magic === 0x78) this.#inflater = createUnzip();
    else return;
    const inflater = this.#inflater;
    this.#encoding = "";
    inflater.on("error", () => {}); // what came before the damage is kept
    inflater.on("data", (bytes) => (this.#sated ? inflater.destroy() : this.#take(bytes)));
  }

  /** @param {Buffer} bytes */
  #take(bytes) {
    if (this.#mode === "events" || this.#mode === "lines") {
      this.#split(bytes.toString("latin1").replaceAll("\r", ""));
    } else if (this.#mode === "document" && this.#buffer.length + bytes.length > MAX_BODY) {
      this.#mode = "ignored";
      this.#buffer = "";
    } else {
      this.#buffer += bytes.toString("latin1", 0, MAX_BODY - this.#buffer.length);
    }
  }

  /** @param {string} text */
  #split(text) {
    text.split("\n").forEach((part, i) => {
      if (i > 0) {
        if (this.#inLine && this.#mode === "events") this.#keep("\n");
        else this.#endFrame();
        this.#inLine = false;
      }
      this.#keep(part);
      this.#inLine ||= part !== "";
    });
  }

  /** @param {string} text */
  #keep(text) {
    this.#buffer += text.slice(0, MAX_FRAME - this.#buffer.length);
  }

  #endFrame() {
    if (suspect(this.#buffer)) {
      if (this.#frames.length === KEPT_FRAMES) this.#frames.splice(2, 1);
      this.#frames.push(this.#buffer.replace(/\n$/, ""));
    }
    this.#buffer = "";
  }

  get inflating() {
    return this.#inflater !== undefined;
  }

  async inflated() {
    if (this.#inflater) await finished(this.#inflater.end()).catch(() => {});
  }

  /** Gives the text to send, or nothing. */
  finish() {
    let kept = "";
    if (this.#mode === "events" || this.#mode === "lines") {
      this.#endFrame();
      kept = this.#mode === "lines" ? (this.#frames.at(-1) ?? "") : this.#frames.map((frame) => `${frame}\n\n`).join("");
    } else if (this.#mode === "refusal" || suspect(this.#buffer)) {
      kept = this.#buffer;
    }
    const bytes = Buffer.from(kept, "latin1");
    return bytes.includes(0) || (this.#encoding && !isUtf8(bytes)) ? "" : bytes.toString();
  }
}
