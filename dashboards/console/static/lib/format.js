import { preferences } from "./preferences.js";

export const none = "–";

/** @param {number} n */
export const count = (n) => n.toLocaleString("en-US", { maximumFractionDigits: 0 });

/** @param {number} n @param {string} noun */
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

/** @param {number} n */
export const rate = (n) => n.toLocaleString("en-US", n < 1 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 2 });

/** For an axis. @param {number} n */
export const compact = (n) => n.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });

/** Never rounds to 0% or 100% what is neither. @param {number | null} ratio */
export function percent(ratio) {
  if (ratio === null || Number.isNaN(ratio)) return none;
  if (ratio > 0 && ratio < 0.0001) return "<0.01%";
  if (ratio < 1 && ratio >= 0.9995) return ">99.9%";
  return `${(ratio * 100).toLocaleString("en-US", { maximumFractionDigits: ratio < 0.1 ? 2 : 1 })}%`;
}

/** Groups the digits of an exact amount, as text. @param {Credits} amount */
export const credits = (amount) => amount.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));

/** @param {Credits} amount */
export const isZero = (amount) => !/[1-9]/.test(amount);

/** @param {number} ms @returns {string} */
export function duration(ms) {
  if (ms < 0) return `−${duration(-ms)}`;
  if (Math.round(ms) < 1000) return `${Math.round(ms)} ms`;
  if (ms < 59995) return `${rate(ms / 1000)} s`;
  const s = Math.round(ms / 1000);
  /** @type {(big: number, unit: string, small: number, smallUnit: string) => string} */
  const pair = (big, unit, small, smallUnit) => `${Math.floor(big)} ${unit}` + (small >= 1 ? ` ${Math.floor(small)} ${smallUnit}` : "");
  if (s < 3600) return pair(s / 60, "min", s % 60, "s");
  return s < 86400 ? pair(s / 3600, "h", (s % 3600) / 60, "min") : pair(s / 86400, "d", (s % 86400) / 3600, "h");
}

/** The wall clock in the reader's chosen zone, like 2026-12-01T10:00:00.250. @param {string | number} time */
export function wallClock(time) {
  const date = new Date(time);
  return new Date(date.getTime() - (preferences.zone === "local" ? date.getTimezoneOffset() * 60000 : 0)).toISOString().slice(0, -1);
}

/** The reverse of wallClock, in epoch milliseconds. @param {string} text */
export const fromWallClock = (text) => Date.parse(preferences.zone === "local" ? text : `${text}Z`);

/** @param {string | number} time */
export function zone(time = Date.now()) {
  if (preferences.zone !== "local") return "UTC";
  return new Intl.DateTimeFormat("en-US", { timeZoneName: "short" }).formatToParts(new Date(time)).find((part) => part.type === "timeZoneName")?.value ?? "local";
}

/** Like Dec 1, with the year if it is not this one. @param {string | number} time */
export function day(time) {
  const [year, month, date] = wallClock(time).slice(0, 10).split("-").map(Number);
  return `${"JanFebMarAprMayJunJulAugSepOctNovDec".slice(month * 3 - 3, month * 3)} ${date}` + (year === new Date().getFullYear() ? "" : `, ${year}`);
}

/** @typedef {"minute" | "second" | "ms"} Precision */

/** @param {string | number} time @param {Precision} precision */
export const clock = (time, precision) => wallClock(time).slice(11, { minute: 16, second: 19, ms: 23 }[precision]);

/** @param {string | number} time @param {Precision} [precision] */
export const moment = (time, precision = "second") => `${day(time)}, ${clock(time, precision)}`;

/** @param {number} from @param {number} to */
export const span = (from, to) => `${moment(from, "minute")} – ${day(from) === day(to) ? clock(to, "minute") : moment(to, "minute")} ${zone(from)}`;

/** For an address. @param {number} time */
export const iso = (time) => new Date(time).toISOString().replace(".000", "");
