// The supervisor's two lists: alerts, and what brokers have submitted.

import { action } from "../actions.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { moment, number } from "../format.js";
import { amount, badge, more, orderLink, panel, symbolLink, table, text } from "../parts.js";
import { t, word } from "../words.js";

/** @import { Row } from "../api.js" */
/** @import { Column } from "../parts.js" */

/** Who closed it, and why. @param {Row} row @param {string | null} words */
function outcome({ status, operator }, words) {
  return [badge(status), " ", operator && h("b", {}, text(operator)), " ", words && text(words)];
}

/** @type {Column[]} */
const ALERTS = [
  ["Id", (row) => row.id],
  ["Kind", (row) => word(row.kind)],
  ["Subject", (row) => text(row.subject)],
  ["Details", (row) => h("bdi", { dir: "ltr" }, row.text), "wide"],
  ["Count", (row) => number(row.count), "number"],
  ["Last time", (row) => h("time", {}, moment(row.last_time))],
  [
    "",
    (row) =>
      row.status === "open"
        ? action("acknowledge", { alert: row.id, about: row.text }, "Acknowledge")
        : outcome(row, row.note),
    "actions",
  ],
];

/** @param {Row} row */
function decisions({ id, broker, kind, text }) {
  const given = { submission: id, about: `${broker} · ${word(kind)} · ${text}` };
  return [action("accept-submission", given, "Accept"), action("refuse-submission", given, "Refuse")];
}

/** @type {Column[]} */
const SUBMISSIONS = [
  ["Id", (row) => row.id],
  ["Time", (row) => h("time", {}, moment(row.time))],
  ["Broker", (row) => text(row.broker)],
  ["Kind", (row) => word(row.kind)],
  ["Reference", (row) => text(row.reference)],
  ["Symbol", (row) => row.symbol && symbolLink(row.symbol)],
  ["Trade", (row) => row.trade],
  ["Order", (row) => row.order && orderLink(row.order)],
  ["Account", (row) => text(row.account)],
  amount("quantity"),
  ["Text", (row) => text(row.text), "wide"],
  ["", (row) => (row.status === "open" ? decisions(row) : outcome(row, row.reason)), "actions"],
];

/** @param {Row} query */
export async function alertsAndSubmissions(query) {
  const all = query.all ? true : null;
  const [alerts, submissions] = await Promise.all([
    get("/alerts", { all }),
    get("/submissions", { all, after: query.later }),
  ]);
  const toggle = h(
    "a",
    { href: all ? "#/supervision" : "#/supervision?all=true" },
    t(all ? "Only the open ones" : "Closed ones too"),
  );
  return [
    panel("Alerts", table(ALERTS, alerts.reverse(), "No alert is open"), toggle),
    panel(
      "Submissions",
      [table(SUBMISSIONS, submissions.items), more("supervision", query, "later", submissions.next)],
      action("submit"),
    ),
  ];
}
