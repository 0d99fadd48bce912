// Who did what, from the journal.

import { search } from "../api.js";
import { h } from "../dom.js";
import { moment } from "../format.js";
import { badge, more, panel, searchBox, searchForm, table, text } from "../parts.js";

/** @import { Row } from "../api.js" */
/** @import { Column } from "../parts.js" */

/** @param {any} value @returns {string} */
function plain(value) {
  if (Array.isArray(value)) return value.map(plain).join(", ");
  if (typeof value !== "object") return String(value);
  return Object.entries(value)
    .map(([key, own]) => `${key}: ${plain(own)}`)
    .join(" · ");
}

/** @type {Column[]} */
const COLUMNS = [
  ["Market time", (row) => h("time", {}, moment(row.time))],
  ["Real time", (row) => h("time", {}, moment(row.wall))],
  ["Operator", (row) => text(row.operator)],
  ["Action", (row) => h("b", {}, text(row.action))],
  ["Details", (row) => h("bdi", { dir: "ltr" }, plain(row.fields)), "wide"],
  ["Result", (row) => (row.refused ? h("span.badge.failed", {}, text(row.refused)) : badge("done"))],
];

/** @param {Row} query */
export async function audit(query) {
  const found = await search("/audit", { text: query.text, earlier: query.earlier });
  const form = searchForm("audit", searchBox("text", "An operator, an action or a symbol", query.text));
  return panel(
    "Audit trail",
    [table(COLUMNS, found.items), more("audit", query, "earlier", found.earlier)],
    form,
  );
}
