// One symbol: its ladder, charts and tape.

import { action } from "../actions.js";
import { get, path, post, venue } from "../api.js";
import { bandMeter, bar, candleChart, curves } from "../charts.js";
import { h, refresh, submitted } from "../dom.js";
import { compact, countdown, date, number, plainNumber, time } from "../format.js";
import { amount, badge, change, empty, facts, panel, stages, table, text } from "../parts.js";
import { t, word } from "../words.js";
import { marketName } from "./markets.js";

/** @import { Row } from "../api.js" */
/** @import { Column } from "../parts.js" */

const LADDER_LEVELS = 10;
const CANDLE_MINUTES = ["1", "5", "15"];
/** The venue's answers to the latest order of each ticket. @type {Map<string, string[]>} */
const answers = new Map();

/** @param {Row} query @param {string} symbol */
export async function instrument({ minutes = "1" }, symbol) {
  const at = path`/instruments/${symbol}`;
  const [view, rules, book, candles, trades] = await Promise.all([
    get(at),
    get(`${at}/rules`),
    get(`${at}/book`, { depth: 200 }),
    get(`${at}/candles`, { minutes }),
    get("/trades", { symbol, latest: 20 }),
  ]);
  const length = (/** @type {string} */ each) =>
    h(
      "a",
      { href: path`#/markets/${symbol}?minutes=${each}`, "aria-current": each === minutes && "true" },
      number(each),
      " ",
      t("min"),
    );
  const depth = view.auction_time || view.phase === "periodic-auction" ? "Supply and demand" : "Depth";
  return [
    summary(view, rules),
    h(
      "div.column",
      {},
      panel("Order book", ladder(book, view)),
      venue.me.demo && !venue.me.read_only && ticket(view, rules),
    ),
    h(
      "div.column",
      {},
      panel("Price", candleChart(candles), CANDLE_MINUTES.map(length)),
      panel(depth, curves(depth, book, view.indicative)),
      book.proposals &&
        panel(
          "Proposals",
          table(
            [
              ["Side", (row) => badge(row.side)],
              amount("quantity"),
              amount("price"),
              ["Settlement", (row) => word(row.settlement)],
            ],
            book.proposals,
          ),
        ),
    ),
    panel("Trades", tape(trades.items)),
  ];
}

/** @param {Row} view @param {Row} rules */
function summary(view, { terms, tick, lot }) {
  const [symbol, symbols, contract] = [view.symbol, view.symbol, view.contract];
  const hours =
    view.hours_today &&
    `${view.hours_today.open}–${view.hours_today.close}`.replace(/\d/g, (digit) => number(digit));
  const buttons = [
    view.halted ? action("resume", { symbols }, "Resume") : action("halt", { symbols }, "Halt"),
    !terms.mechanism && action("amend", { symbols }, "Amend"),
    action("announce", { symbols }, "Announce"),
    view.closing_price_kind === "final" && action("closing-price", { symbol }),
    terms.seller && action("withdraw-notice", { symbol }),
    contract && action("spot-price", { underlying: contract.underlying }),
  ];
  return h(
    "section.panel.summary",
    {},
    h(
      "div.head",
      {},
      h("h2", {}, text(symbol)),
      h("span.dim", {}, marketName(view)),
      badge(view.phase),
      h("b.last", {}, number(view.last)),
      change(view),
      bandMeter(view),
      h("div.tools", {}, buttons),
    ),
    facts([
      ["Next step in", countdown(view.auction_time ?? view.until)],
      ["Indicative price", number(view.indicative?.price)],
      [
        "Imbalance",
        view.indicative?.imbalance_side && [
          number(view.indicative.imbalance),
          " ",
          word(view.indicative.imbalance_side),
        ],
      ],
      ["Seller", terms.seller && text(terms.seller)],
      ["Quantity", number(terms.quantity)],
      ["Base price", number(terms.base_price)],
      ["Reference price", number(view.reference_price)],
      ["First", number(view.open)],
      ["High", number(view.high)],
      ["Low", number(view.low)],
      ["Volume", number(view.volume)],
      ["Value", compact(view.value)],
      ["Closing price", number(view.closing_price)],
      ["Retail ceiling", number(view.retail_ceiling)],
      ["Settlement price", number(view.settlement_price)],
      ["Open interest", number(view.open_interest)],
      ["Initial margin", number(view.initial_margin)],
      ["Last day", contract && date(contract.last_day)],
      ["Tick", number(tick)],
      ["Lot", number(lot)],
      ["Hours", hours && h("bdi", { dir: "ltr" }, hours)],
    ]),
    terms.mechanism === "staged-offer" && stages(view),
  );
}

/** @param {Row} book @param {Row} view */
function ladder(book, view) {
  const [asks, bids] = [book.asks.slice(0, LADDER_LEVELS), book.bids.slice(0, LADDER_LEVELS)];
  if (!asks.length && !bids.length) return empty("The book is empty");
  const most = Math.max(...[...asks, ...bids].map((level) => level.quantity));
  const row = (/** @type {string} */ tone) => (/** @type {Row} */ level) =>
    h(
      `tr.${tone}-level`,
      {},
      h(`td.number.${tone}`, {}, level.price == null ? t("At market") : number(level.price)),
      h("td.number.sized", {}, bar(level.quantity / most, tone), h("span", {}, number(level.quantity))),
      h("td.number.dim", {}, number(level.orders)),
    );
  const heads = ["Price", "Quantity", "Orders"].map((title) => h("th.number", { scope: "col" }, t(title)));
  const middle = h(
    "tr.middle",
    {},
    h("td.number", {}, number(view.last)),
    h("td.dim", { colspan: 2 }, t("Last")),
  );
  return h(
    "table.ladder",
    {},
    h("thead", {}, h("tr", {}, heads)),
    h("tbody", {}, asks.reverse().map(row("sell")), middle, bids.map(row("buy"))),
  );
}

/** @param {Row[]} trades the latest first */
function tape(trades) {
  const rows = trades.map((trade, index) => ({
    ...trade,
    move: trade.price - (trades[index + 1] ?? trade).price,
  }));
  const price = (/** @type {Row} */ row) =>
    h(
      row.status === "busted" ? "s" : `span.${row.move < 0 ? "sell" : row.move > 0 ? "buy" : ""}`,
      {},
      number(row.price),
    );
  return table(
    [["Time", (row) => h("time", {}, time(row.time))], ["Price", price, "number"], amount("quantity")],
    rows,
    "No trade today",
  );
}

/** @param {Row} view @param {Row} rules */
function ticket({ symbol, contract, reference_price }, { min_order_qty, lot }) {
  const onsubmit = async (/** @type {SubmitEvent} */ event) => {
    const [{ quantity, price }, side] = [submitted(event), event.submitter?.dataset.side];
    const order = {
      symbol,
      side,
      quantity: plainNumber(quantity),
      price: price && plainNumber(price),
      account: contract ? "C1" : null,
    };
    const reports = post("/demo/orders", order).then((answer) =>
      answer.reports.map((/** @type {Row} */ each) => each.summary),
    );
    answers.set(symbol, await reports.catch((error) => [error.message]));
    refresh();
  };
  const form = h(
    "form.ticket",
    { onsubmit },
    h(
      "label",
      {},
      h("span", {}, t("Quantity")),
      h("input", { name: "quantity", required: true, value: min_order_qty ?? lot, inputmode: "decimal" }),
    ),
    h(
      "label",
      {},
      h("span", {}, t("Price")),
      h("input", {
        name: "price",
        value: reference_price,
        placeholder: t("At market"),
        inputmode: "decimal",
      }),
    ),
    // Enter presses a form's first button, and must not choose a side.
    h("button", { hidden: true, disabled: true }),
    ["buy", "sell"].map((side) => h(`button.${side}`, { "data-side": side }, word(side))),
    h(
      "output",
      { dir: "ltr" },
      answers.get(symbol)?.map((line) => h("p", {}, line)),
    ),
  );
  return panel("Order ticket", form, h("small", {}, text("B1")));
}
