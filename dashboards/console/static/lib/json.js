// Reads JSON without rounding what must stay exact.

const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],:]|[^\s"{}[\],:]+/g;
const creditKeys = new Set(["credits", "debited", "refunded", "owed", "outstanding", "original_refunded"].map((key) => `"${key}"`));

/**
 * Parses an answer of the API. Credits come out as strings of their digits, and a stored response's `body` as its own text.
 * @param {string} text
 * @returns {any}
 */
export function parseExact(text) {
  let out = "", copied = 0, key = "", previous = "", bodyStart = 0, bodyDepth = 0;
  /** @param {number} start @param {number} end */
  const quote = (start, end) => {
    out += text.slice(copied, start) + JSON.stringify(text.slice(start, end));
    copied = end;
  };
  for (const { 0: token, index } of text.matchAll(tokens)) {
    const opens = token === "{" || token === "[";
    if (bodyDepth > 0) {
      if (opens) bodyDepth++;
      else if ((token === "}" || token === "]") && --bodyDepth === 0) quote(bodyStart, index + 1);
    } else if (token === ":") {
      key = previous;
    } else if (previous === ":") {
      if (key === '"body"' && opens) [bodyStart, bodyDepth] = [index, 1];
      else if ((key === '"body"' || creditKeys.has(key)) && /^[-\d]/.test(token)) quote(index, index + token.length);
    }
    previous = token;
  }
  return JSON.parse(out + text.slice(copied));
}

/** @typedef {{kind: "key" | "string" | "literal" | "plain", text: string}} Piece */

/**
 * Lays JSON out on lines, keeping its numbers and the order of its keys. Other text comes back as it is.
 * @param {string} text
 * @returns {Piece[]}
 */
export function layOut(text) {
  try {
    JSON.parse(text);
  } catch {
    return [{ kind: "plain", text }];
  }
  const all = text.match(tokens) ?? [];
  let depth = 0;
  const line = () => "\n" + "  ".repeat(depth);
  return all.map((token, i) => {
    if ("{[".includes(token)) return { kind: "plain", text: "}]".includes(all[i + 1]) ? token : (depth++, token + line()) };
    if ("}]".includes(token)) return { kind: "plain", text: "{[".includes(all[i - 1]) ? token : (depth--, line() + token) };
    if (token === ",") return { kind: "plain", text: token + line() };
    if (token === ":") return { kind: "plain", text: ": " };
    if (token[0] !== '"') return { kind: "literal", text: token };
    return { kind: all[i + 1] === ":" ? "key" : "string", text: JSON.stringify(JSON.parse(token)) };
  });
}
