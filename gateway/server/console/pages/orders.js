// The latest orders, trades and rejections; or one order's whole history.

import { action } from "../actions.js";
import { get, Refusal, search } from "../api.js";
import { h } from "../dom.js";
import { number, time } from "../format.js";
import {
  amount,
  badge,
  messageList,
  more,
  orderLink,
  panel,
  searchBox,
  searchForm,
  symbolLink,
  table,
  text,
} from "../parts.js";

/** @import { Row } from "../api.js" */
/** @import { Column } from "../parts.js" */

const LATEST = 15;

/** @param {Row} row */
function about({ quantity, symbol, price }) {
  return `${number(quantity)} ${symbol} @ ${number(price)}`;
}

/** @type {Column[]} */
const ORDERS = [
  ["Order", (row) => orderLink(row.id)],
  ["Symbol", (row) => symbolLink(row.symbol)],
  ["Broker", (row) => text(row.broker)],
  ["Side", (row) => badge(row.side)],
  amount("quantity"),
  amount("price"),
  amount("filled"),
  ["Status", (row) => badge(row.status)],
  [
    "",
    (row) => row.status === "live" && action("delete-order", { order: row.id, about: about(row) }, "Delete"),
    "actions",
  ],
];

/** @type {Column[]} */
const TRADES = [
  ["Trade", (row) => row.id],
  ["Time", (row) => h("time", {}, time(row.time))],
  ["Symbol", (row) => symbolLink(row.symbol)],
  amount("quantity"),
  amount("price"),
  ["Buyer", (row) => [text(row.buyer.broker), " ", orderLink(row.buyer.order)]],
  ["Seller", (row) => [text(row.seller.broker), " ", orderLink(row.seller.order)]],
  [
    "",
    (row) => [
      row.status !== "unsettled" && badge(row.status),
      row.status !== "busted" && action("bust", { trade: row.id, about: about(row) }, "Bust"),
    ],
    "actions",
  ],
];

/** @param {Row} query */
export async function orders(query) {
  const { order, symbol, broker } = query;
  const form = searchForm(
    "orders",
    searchBox("order", "OrderID or ClOrdID", order),
    searchBox("symbol", "Symbol", symbol),
    searchBox("broker", "Broker", broker),
  );
  // The form stays, so that a mistyped name can be corrected.
  const refused = (/** @type {unknown} */ error) => {
    if (!(error instanceof Refusal) || error.status === 401) throw error;
    return h("p.panel.problem", { role: "alert", dir: "auto" }, error.message);
  };
  return [form, await results(query).catch(refused)];
}

/** @param {Row} query */
async function results(query) {
  const { order, symbol, broker, earlier } = query;
  if (order) {
    const found = await search("/messages", { order, earlier });
    return [
      panel("History", [
        more("orders", query, "earlier", found.earlier),
        messageList(found.items.toReversed()),
      ]),
    ];
  }
  const filter = { symbol, broker, latest: LATEST };
  const [latest, trades, rejected] = await Promise.all([
    get("/orders", filter),
    get("/trades", filter),
    search("/messages", { rejected: true, earlier }),
  ]);
  return [
    h(
      "div.pair",
      {},
      panel("Latest orders", table(ORDERS, latest.items)),
      panel("Latest trades", table(TRADES, trades.items)),
    ),
    panel("Rejections", [messageList(rejected.items), more("orders", query, "earlier", rejected.earlier)]),
  ];
}
