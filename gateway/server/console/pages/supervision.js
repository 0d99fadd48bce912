// What awaits the supervisor, and trades that take days to complete.

import { action } from "../actions.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { date, number } from "../format.js";
import { amount, badge, more, panel, symbolLink, table, text } from "../parts.js";
import { word } from "../words.js";
import { alertsAndSubmissions } from "./alerts.js";

/** @import { Row } from "../api.js" */
/** @import { Column } from "../parts.js" */

/** @param {string} key @param {(value: string) => any} show @returns {(row: Row) => any} */
function eachTrade(key, show) {
  return (row) => row.trades.map((/** @type {Row} */ trade) => h("div", {}, show(trade[key])));
}

/** @type {Column[]} */
const QUEUE = [
  ["Symbol", (row) => symbolLink(row.symbol)],
  ["Proposal", (row) => row.proposal],
  ["Buyer", eachTrade("buyer", text)],
  ["Seller", eachTrade("seller", text)],
  ["Quantity", eachTrade("quantity", number), "number"],
  ["Price", eachTrade("price", number), "number"],
  ["Settlement", (row) => row.settlement && word(row.settlement)],
  [
    "",
    ({ symbol, proposal }) => [
      action("confirm", { symbol, proposal }, "Confirm"),
      action("refuse", { symbol, proposal }, "Refuse"),
    ],
    "actions",
  ],
];

/** @param {Row} deal */
function nextSteps({ trade, status, shares, quantity }) {
  if (status !== "open") return null;
  return [
    !shares && action("shipment", { trade, quantity }, "Shipment"),
    shares &&
      (shares.is_paid ? action("document", { trade }, "Document") : action("payment", { trade }, "Payment")),
    shares?.extension_days > 0 && action("extend", { trade }, "Extend"),
    action("void", { trade }, "Void"),
  ];
}

/** @type {Column[]} */
const DEALS = [
  ["Trade", (row) => row.trade],
  ["Date", (row) => date(row.date)],
  ["Symbol", (row) => symbolLink(row.symbol)],
  ["Buyer", (row) => text(row.buyer)],
  ["Seller", (row) => text(row.seller)],
  amount("quantity"),
  amount("price"),
  amount("blocked"),
  ["Due", (row) => row.shares && date(row.shares.due)],
  ["Status", (row) => badge(row.status === "open" ? "pending" : row.status)],
  ["", nextSteps, "actions"],
];

/** @param {Row} query */
export async function supervision(query) {
  const [lists, queue, deals] = await Promise.all([
    alertsAndSubmissions(query),
    get("/supervision"),
    get("/deals", { after: query.after }),
  ]);
  return [
    lists,
    panel("Awaiting the supervisor", table(QUEUE, queue, "Nothing awaits the supervisor")),
    panel(
      "Deals",
      [table(DEALS, deals.items.reverse()), more("supervision", query, "after", deals.next)],
      [action("publish"), action("load-offers")],
    ),
  ];
}
