// A trend as stacked bars or lines. Floats only place the marks: every figure that is read comes from `text`.
import { go, here } from "../lib/address.js";
import { announce, fill, h, svg } from "../lib/dom.js";
import { clock, day, iso, span, wallClock } from "../lib/format.js";
import { preferences } from "../lib/preferences.js";
import { keyName, other } from "../lib/words.js";

/**
 * @typedef {object} Measure
 * @property {string} label
 * @property {(m: Measures) => number | null} value
 * @property {(m: Measures) => string} text
 * @property {(value: number) => string} axis
 * @property {boolean} [lines] For a measure whose series do not add up.
 * @property {boolean} [whole] For a count, whose axis has no fractions.
 */

/**
 * @typedef {object} Chart
 * @property {Trend} trend
 * @property {Series[]} series
 * @property {Measure} measure
 * @property {(key: string | null, from: string, to: string) => string} target The address behind a bucket of a series, or of all.
 * @property {AbortSignal} gone Ends when the chart leaves the page.
 */

/** @param {string} key @param {number} rank */
const colourOf = (key, rank) => (key === other ? "var(--series-other)" : `var(--series-${rank % 8})`);

/** @param {string} key @param {number} rank */
export const swatch = (key, rank) => h("span", { class: "swatch", style: { background: colourOf(key, rank) } });

/** @param {Chart} chart */
export function chart({ trend, series, measure, target, gone }) {
  const step = trend.step_s, times = trend.points.map((point) => Date.parse(point.time) / 1000);
  const sums = times.map(() => 0);
  const heights = series.map((one) => one.points.map((point, i) => (measure.lines ? measure.value(point) : (sums[i] += measure.value(point) ?? 0))));
  const tip = h("div", { class: "tip", hidden: true });
  const element = h("div", {
    class: "chart", id: "chart", tabindex: 0, role: "application",
    "aria-label": `Chart of ${measure.label}. The left and right arrows move through time, and Enter opens what is behind a bar.`,
  }, tip);
  /** @type {uPlot | undefined} */
  let plot;
  let bucket = -1, picked = -1, pressedAt = 0;

  /** Shows the values of a bucket, and picks the series at a height. @param {uPlot} u @param {number} index @param {number} top */
  function point(u, index, top) {
    bucket = index;
    if ((tip.hidden = bucket < 0)) return;
    const y = u.posToVal(top, "y"), column = heights.map((values) => values[bucket] ?? Infinity);
    const distances = column.map((height) => Math.abs(height - y));
    picked = top <= 0 ? -1 : measure.lines ? distances.indexOf(Math.min(...distances)) : column.findIndex((height) => height >= y && height > 0);
    const rows = series.map((one, rank) => measure.value(one.points[bucket]) ?
      h("div", rank === picked ? "tip-row picked" : "tip-row", swatch(one.key, rank), h("span", "clip", keyName(one.key)), h("b", null, measure.text(one.points[bucket]))) : null);
    fill(tip, h("div", "muted", span(times[bucket] * 1000, (times[bucket] + step) * 1000)), rows,
      h("div", "tip-row total", h("span", "clip", measure.label), h("b", null, measure.text(trend.points[bucket]))));
    const x = u.over.offsetLeft + u.valToPos(times[bucket] + step / 2, "x");
    tip.style.left = `${Math.max(0, x > element.clientWidth / 2 ? x - tip.offsetWidth - 16 : Math.min(x + 16, element.clientWidth - tip.offsetWidth))}px`;
  }

  function follow() {
    if (bucket >= 0) go(target(series[picked]?.key ?? null, iso(times[bucket] * 1000), iso((times[bucket] + step) * 1000)));
  }

  /** @param {uPlot} u */
  function zoom(u) {
    if (u.select.width < 6) return;
    const [from, to] = [u.select.left, u.select.left + u.select.width].map((x) => u.posToVal(x, "x") / 60);
    go(here({ from: iso(Math.floor(from) * 60000), to: iso(Math.ceil(to) * 60000), step: null }));
  }

  function draw() {
    const bars = uPlot.paths.bars?.({ size: [0.78, 48] });
    // Each bar starts at zero, so the tallest is drawn first and the others over it.
    const marks = series.map((one, rank) => {
      const colour = resolve(element, colourOf(one.key, rank));
      return measure.lines ? { stroke: colour, width: 1.5, points: { show: false, filter: lonePoints, size: 4, fill: colour } } : { fill: colour, width: 0, paths: bars, points: { show: false } };
    });
    plot = new uPlot({
      width: element.clientWidth, height: element.clientHeight, padding: [10, 20, 0, 0], legend: { show: false },
      ...(preferences.zone !== "local" && { tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC") }),
      cursor: { y: false, points: { show: false }, drag: { x: true, setScale: false, dist: 6 } },
      scales: { x: { range: [times[0], times[0] + times.length * step] }, y: { range: (_u, _min, max) => [0, max > 0 ? max * 1.05 : 1] } },
      axes: axes(element, measure),
      series: [{}, ...marks.reverse()],
      hooks: { setCursor: [(u) => point(u, (u.cursor.left ?? -1) < 0 ? -1 : (u.cursor.idx ?? -1), u.cursor.top ?? 0)], setSelect: [zoom] },
    }, [times.map((time) => time + step / 2), ...[...heights].reverse()], element);
    plot.over.addEventListener("mousedown", (event) => (pressedAt = event.clientX));
    plot.over.addEventListener("click", (event) => Math.abs(event.clientX - pressedAt) < 6 && follow());
  }

  element.addEventListener("keydown", (event) => {
    const last = times.length - 1, now = bucket < 0 ? last + 1 : bucket;
    const next = { ArrowLeft: now - 1, ArrowRight: now + 1, Home: 0, End: last }[event.key];
    if (event.key === "Enter") follow();
    if (next === undefined || !plot || event.altKey || event.metaKey) return;
    event.preventDefault();
    plot.setCursor({ left: plot.valToPos(times[Math.max(0, Math.min(last, next))] + step / 2, "x"), top: 0 });
    announce(tip.innerText);
  });
  element.addEventListener("blur", () => (tip.hidden = true));

  const sizes = new ResizeObserver(() => {
    if (element.clientWidth === 0) return;
    if (plot) plot.setSize({ width: element.clientWidth, height: element.clientHeight });
    else draw();
  });
  sizes.observe(element);
  gone.addEventListener("abort", () => {
    sizes.disconnect();
    plot?.destroy();
  });
  return element;
}

/** A value between two gaps has no line to show it. @param {uPlot} u @param {number} series */
function lonePoints(u, series) {
  const values = [...u.data[series]];
  return values.flatMap((value, i) => (value !== null && (values[i - 1] ?? null) === null && (values[i + 1] ?? null) === null ? [i] : []));
}

/** A canvas cannot read CSS variables. @param {HTMLElement} within @param {string} colour */
function resolve(within, colour) {
  const probe = within.appendChild(h("span", { style: { color: colour } }));
  const resolved = getComputedStyle(probe).color;
  probe.remove();
  return resolved;
}

/** @param {HTMLElement} element @param {Measure} measure @returns {uPlot.Axis[]} */
function axes(element, measure) {
  const common = { stroke: resolve(element, "var(--muted)"), font: `11px ${getComputedStyle(element).fontFamily}`, ticks: { show: false } };
  /** @param {number} seconds */
  const tick = (seconds) => (wallClock(seconds * 1000).includes("T00:00") ? day(seconds * 1000) : clock(seconds * 1000, "minute"));
  return [
    {
      ...common, grid: { show: false }, size: 28, space: 76, values: (_u, splits) => splits.map(tick),
      incrs: [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7200, 14400, 43200, 129600, 525600].map((minutes) => minutes * 60),
    },
    {
      ...common, grid: { stroke: resolve(element, "var(--line)"), width: 1 }, size: 56, space: 44, values: (_u, splits) => splits.map(measure.axis),
      ...(measure.whole && { incrs: Array.from({ length: 45 }, (_, i) => [1, 2, 5][i % 3] * 10 ** Math.floor(i / 3)) }),
    },
  ];
}

/** The shape of a series, for a table's row. @param {number[]} values */
export function sparkline(values) {
  const most = Math.max(...values, 1), width = 96 / values.length;
  const d = values.map((value, i) => (value > 0 ? `M${(i * width).toFixed(2)} 18v${-Math.max(1, (value / most) * 17).toFixed(2)}h${(width * 0.72).toFixed(2)}V18z` : "")).join("");
  return svg("svg", { class: "sparkline", viewBox: "0 0 96 18", "aria-hidden": "true" }, svg("path", { d }));
}
