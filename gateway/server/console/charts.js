// Pictures, as SVG. Floats are good enough for where a line goes.

import { h } from "./dom.js";
import { number, time } from "./format.js";
import { empty } from "./parts.js";
import { t } from "./words.js";

/** @import { Child } from "./dom.js" */
/** @import { Row } from "./api.js" */
/** @typedef {(value: number) => number} Scale */

const WIDTH = 640;
const PLOT = WIDTH - 68;
const CANDLES = 90;

/** @param {number} from @param {number} to @param {number} start @param {number} end @returns {Scale} */
function scale(from, to, start, end) {
  return (value) =>
    to === from ? (start + end) / 2 : start + ((value - from) / (to - from)) * (end - start);
}

/** A few round numbers in the range. @param {number} low @param {number} high */
function marks(low, high) {
  if (high <= low) return [low];
  const unit = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = unit * ([1, 2, 5].find((each) => (high - low) / (each * unit) <= 8) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** @param {string} label @param {number} height @param {Child[]} parts */
function chart(label, height, ...parts) {
  return h("svg.chart", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": t(label) }, parts);
}

/** @param {number[]} values @param {Scale} y @param {(value: number) => string} show */
function grid(values, y, show) {
  return values.map((value) => [
    h("line.grid", { x1: 0, x2: PLOT, y1: y(value), y2: y(value) }),
    h("text", { x: PLOT + 6, y: y(value) + 3 }, show(value)),
  ]);
}

/** Where the day's range and its last price lie between the limits. @param {Row} view */
export function bandMeter({ lower_limit, upper_limit, reference_price, low, high, last }) {
  if (lower_limit == null || upper_limit == null) return "";
  const place = scale(+lower_limit, +upper_limit, 4, 116);
  const x = (/** @type {string} */ price) => Math.min(116, Math.max(4, place(+price)));
  const meter = h(
    "svg",
    { viewBox: "0 0 120 12", role: "img", "aria-label": t("Band") },
    h("rect.track", { x: 4, y: 4, width: 112, height: 4, rx: 2 }),
    last != null && h("rect.range", { x: x(low), y: 4, width: x(high) - x(low), height: 4 }),
    h("line", { x1: x(reference_price), x2: x(reference_price), y1: 1, y2: 11 }),
    last != null && h(`circle.${+last < +reference_price ? "sell" : "buy"}`, { cx: x(last), cy: 6, r: 3.5 }),
  );
  return h(
    "span.meter",
    { dir: "ltr" },
    h("small", {}, number(lower_limit)),
    meter,
    h("small", {}, number(upper_limit)),
  );
}

/** @param {number} share from 0 to 1 @param {string} tone */
export function bar(share, tone) {
  const box = { viewBox: "0 0 1 1", preserveAspectRatio: "none", "aria-hidden": "true" };
  return h(`svg.bar.${tone}`, box, h("rect", { width: share, height: 1 }));
}

/** @param {Row[]} all */
export function candleChart(all) {
  const candles = all.slice(-CANDLES);
  if (!candles.length) return empty("No trade today");
  const [low, high] = [
    Math.min(...candles.map((each) => each.low)),
    Math.max(...candles.map((each) => each.high)),
  ];
  const [y, tall] = [
    scale(low, high, 200, 10),
    scale(0, Math.max(...candles.map((each) => each.volume)), 0, 34),
  ];
  const [pitch, last] = [PLOT / Math.max(candles.length, 40), candles[candles.length - 1]];
  const draw = (/** @type {Row} */ candle, /** @type {number} */ index) => {
    const [x, open, close] = [pitch * (index + 0.5), y(+candle.open), y(+candle.close)];
    const box = { x: x - pitch * 0.35, width: pitch * 0.7 };
    return h(
      `g.${close > open ? "sell" : "buy"}`,
      {},
      h("line", { x1: x, x2: x, y1: y(+candle.high), y2: y(+candle.low) }),
      h("rect", { ...box, y: Math.min(open, close), height: Math.max(1, Math.abs(open - close)) }),
      h("rect.volume", { ...box, y: 244 - tall(+candle.volume), height: tall(+candle.volume) }),
      index % 12 === 0 && x < PLOT - 20 && h("text", { x: box.x, y: 258 }, time(candle.time, "short")),
    );
  };
  const latest = h("line.mark", { x1: 0, x2: PLOT, y1: y(+last.close), y2: y(+last.close) });
  return chart("Price", 262, grid(marks(low, high), y, number), latest, candles.map(draw));
}

/** What would trade at each price or better. @param {Row[]} levels the best first @returns {number[][]} */
function cumulative(levels) {
  let total = 0;
  const running = levels.map((level) => {
    total += +level.quantity;
    return [level.price == null ? Number.NaN : +level.price, total];
  });
  // Market orders count at every price.
  return running.filter(([price]) => !Number.isNaN(price));
}

/**
 * In continuous trading this is the depth. In a call the two overlap, and are demand and supply.
 * @param {string} label @param {Row} book @param {Row | null} indicative
 */
export function curves(label, book, indicative) {
  const [bids, asks] = [cumulative(book.bids), cumulative(book.asks)];
  const points = [...bids, ...asks];
  if (!points.length) return empty("The book is empty");
  const prices = points.map(([price]) => price);
  const [low, high, most] = [
    Math.min(...prices),
    Math.max(...prices),
    Math.max(...points.map(([, total]) => total)),
  ];
  const [x, y] = [scale(low, high, 24, PLOT - 24), scale(0, most, 170, 18)];
  const area = (/** @type {number[][]} */ side, /** @type {string} */ tone, /** @type {number} */ edge) => {
    const steps = side.map(([price, total]) => `H${x(price)}V${y(total)}`).join("");
    return side.length > 0 && h(`path.${tone}`, { d: `M${x(side[0][0])} 170${steps}H${edge}V170` });
  };
  const crossing = indicative && [
    h("line.mark", { x1: x(+indicative.price), x2: x(+indicative.price), y1: 14, y2: 170 }),
    h("circle.mark", { cx: x(+indicative.price), cy: y(+indicative.volume), r: 4 }),
    h(
      "text.middle.strong",
      { x: x(+indicative.price), y: 10 },
      `${number(indicative.volume)} @ ${number(indicative.price)}`,
    ),
  ];
  const axis = marks(low, high).map((price) => h("text.middle", { x: x(price), y: 185 }, number(price)));
  return chart(
    label,
    190,
    grid(marks(0, most), y, number),
    area(bids, "buy", 0),
    area(asks, "sell", PLOT),
    crossing,
    axis,
  );
}
