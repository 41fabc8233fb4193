// Picks what to look up out of pasted text: an id alone, an error body, a log line, a link or a customer's message.

const mostIds = 5;
const value = String.raw`["'\x60*\s]*(?:is|was|[:=#>]+)?["'\x60*\s[(<]*([\w][\w.:|/+=~@-]*)`;

/** In order of trust. `loose` patterns also match ordinary words, so their finds must look like ids. */
const patterns = [
  { find: /request[\s_-]?id"\s*:\s*"([^"]+)"/gi, loose: false },
  { find: new RegExp(String.raw`(?:request|req|correlation)[\s_.-]?id\b${value}`, "gi"), loose: true },
  { find: /\b((?:req|gen)[_-][\w-]+)/gi, loose: true },
  { find: /\b00-([\da-f]{32})-[\da-f]{16}-[\da-f]{2}\b/gi, loose: false },
  { find: new RegExp(String.raw`(?:trace[\s_.-]?id|idempotency[\s_-]?key|cf-ray|\bref(?:erence)?|\bid)\b${value}`, "gi"), loose: true },
  { find: /\b([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})\b/gi, loose: false },
  { find: /(?<![\w-])(?=[\w-]{0,128}\d)(?=[\w-]{0,128}[a-z])(?!\d{4}-\d\d-\d\d)([\w-]{8,128})(?![\w-])/gi, loose: true },
];

/** Credentials are dropped first, so that they reach neither an address nor the server's log. */
const secrets = /\b(?:bearer|basic)\s+[\w.+/=~-]{8,}|(?:api[_-]?key|token|secret|password|cookie)["']?\s*[:=]\s*["']?[^\s"'&,]+|\b(?:sk|rk|elt|ghp|xox[a-z])[_-][\w-]{16,}|\beyJ[\w-]+\.[\w.-]+/gi;

/**
 * @param {string} pasted
 * @returns {{ids: string[], code?: string, words?: string}} Likely ids, best first; an error code; and text that may be a
 * customer's name or part of a message.
 */
export function pick(pasted) {
  const link = /\/requests\/([^\s?#"'<>]+)/.exec(pasted);
  const text = pasted.slice(0, 100000).replace(/[\u200b-\u200f\u2060\ufeff]/g, "").replace(/[“”]/g, '"').replace(/\\+"/g, '"')
    .replace(/\\[nrt]/g, " ").replace(secrets, " ").replace(/\s+/g, " ").trim();
  const bare = text.replace(/^["'`<([*]+|["'`>)\]*.,;]+$/g, "");
  /** @type {string[]} */
  const ids = [];
  if (link && /^https?:\/\/\S+$/.test(text)) ids.push(decode(link[1]));
  else if (bare && !/[\s{}"]|<\//.test(bare) && bare.length <= 256) ids.push(bare, text);
  for (const { find, loose } of patterns) {
    for (const match of text.matchAll(find)) {
      const id = loose ? match[1].replace(/[.:/-]+$/, "") : match[1].trim();
      const likeAnId = /\d/.test(id) || /^(?:req|gen)[_-](?!id$)/i.test(id) || /[a-z][A-Z].*[A-Z]/.test(id);
      if (id && id.length <= 256 && (!loose || likeAnId)) ids.push(id);
    }
  }
  const code = /"code"\s*:\s*"([\w.-]+)"/.exec(text) ?? /"error"\s*:\s*"([\w.-]+)"/.exec(text);
  const words = /"message"\s*:\s*"([^"]{1,200})/.exec(text)?.[1] ?? (text.length <= 200 && !text.startsWith("{") ? text : "");
  return { ids: [...new Set(ids)].slice(0, mostIds), ...(code && { code: code[1] }), ...(words && { words }) };
}

/** Undoes percent-encoding, unless that is broken. @param {string} text */
export function decode(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
