// FIX sessions, and their messages.

import { action } from "../actions.js";
import { get, path, search } from "../api.js";
import { h } from "../dom.js";
import { amount, badge, messageList, more, panel, searchBox, searchForm, table, text } from "../parts.js";
import { word } from "../words.js";

/** @import { Row } from "../api.js" */
/** @import { Column } from "../parts.js" */

/** @param {Row} session */
function buttons({ comp_id, connected, disabled }) {
  return [
    connected
      ? action("disconnect", { comp_id }, "Log out")
      : action("set-sequence", { comp_id }, "Renumber"),
    disabled ? action("enable", { comp_id }, "Enable") : action("disable", { comp_id }, "Disable"),
  ];
}

/** @type {Column[]} */
const COLUMNS = [
  ["Session", (row) => h("a.symbol", { href: path`#/sessions?session=${row.comp_id}` }, text(row.comp_id))],
  ["Broker", (row) => text(row.broker)],
  ["Role", (row) => word(row.role)],
  ["Status", (row) => badge(row.disabled ? "disabled" : row.connected ? "connected" : "away")],
  ["Address", (row) => text(row.address)],
  amount("next_in"),
  amount("next_out"),
  amount("data_cells"),
  ["", buttons, "actions"],
];

/** @param {Row} query */
export async function sessions(query) {
  const { session, text: wanted, earlier } = query;
  const [all, found] = await Promise.all([
    get("/sessions"),
    search("/messages", { session, text: wanted, earlier }),
  ]);
  const form = searchForm(
    "sessions",
    searchBox("session", "Session", session),
    searchBox("text", "Any text, such as 55=USD", wanted),
  );
  return [
    panel("Sessions", table(COLUMNS, all)),
    panel("Message log", [messageList(found.items), more("sessions", query, "earlier", found.earlier)], form),
  ];
}
