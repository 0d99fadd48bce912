// The pieces that pages are made of.

import { forgetSearches, path } from "./api.js";
import { h, refresh, submitted } from "./dom.js";
import { countdown, number, percent, time } from "./format.js";
import { t, word } from "./words.js";

/** @import { Child } from "./dom.js" */
/** @import { Row } from "./api.js" */
/** @typedef {[title: string, cell: (row: Row) => Child, kind?: "number" | "wide" | "actions"]} Column */

/** What tells one row from another. */
const IDENTIFIERS = ["id", "trade", "comp_id", "symbol", "proposal", "name"];
const STAGES = ["announced", "green", "yellow", "red", "blue", "surplus"];

/** @param {string} title @param {Child} body @param {Child} tools */
export function panel(title, body, tools = null) {
  const head = h("div.head", {}, h("h2", {}, t(title)), h("div.tools", {}, tools));
  return h("section.panel", { "data-key": title, "aria-label": t(title) }, head, h("div.body", {}, body));
}

/** @param {string} text */
export function empty(text) {
  return h("p.empty", {}, t(text));
}

/** @param {Column[]} columns @param {Row[]} rows @param {string} ifNone */
export function table(columns, rows, ifNone = "None") {
  if (!rows.length) return empty(ifNone);
  const heads = columns.map(([title, , kind = ""]) => h(`th.${kind}`, { scope: "col" }, title && t(title)));
  const line = (/** @type {Row} */ row) =>
    h(
      "tr",
      { "data-key": IDENTIFIERS.map((name) => row[name] ?? "").join("") || null },
      columns.map(([, cell, kind = ""]) => h(`td.${kind}`, {}, cell(row))),
    );
  return h("table", {}, h("thead", {}, h("tr", {}, heads)), h("tbody", {}, rows.map(line)));
}

/** A column of one decimal field. @param {string} key @returns {Column} */
export function amount(key, title = key[0].toUpperCase() + key.slice(1).replaceAll("_", " ")) {
  return [title, (row) => number(row[key]), "number"];
}

/** An object's entries as rows, each with its `name`. @param {Record<string, Row>} object */
export function named(object) {
  return Object.entries(object).map(([name, row]) => ({ name, ...row }));
}

/** Somebody's own text, which may run in either direction. @param {Child} value */
export function text(value) {
  return h("bdi", {}, value);
}

/** @param {string} name */
export function badge(name) {
  return h(`span.badge.${name}`, {}, word(name));
}

/** @param {string} symbol */
export function symbolLink(symbol) {
  return h("a.symbol", { href: path`#/markets/${symbol}` }, text(symbol));
}

/** @param {string | number} id */
export function orderLink(id) {
  return h("a", { href: path`#/orders?order=${id}` }, text(id));
}

/** Those that have a value. @param {[string, Child][]} pairs */
export function facts(pairs) {
  const known = pairs.filter(
    ([, value]) => value != null && value !== "" && value !== "–" && value !== false,
  );
  return h(
    "dl.facts",
    {},
    known.map(([name, value]) => h("div", {}, h("dt", {}, t(name)), h("dd", {}, value))),
  );
}

/** From the reference price. @param {Row} view */
export function change({ last, reference_price: reference }) {
  if (last == null || reference == null) return "–";
  const ratio = last / reference - 1;
  return h(`bdi.${ratio < 0 ? "sell" : ratio > 0 ? "buy" : ""}`, {}, percent(ratio));
}

/** An offer's stages, with the time that is left of the present one. @param {Row} view */
export function stages({ phase, until }) {
  const stage = (/** @type {string} */ name) =>
    h(
      `li.${name}`,
      { "aria-current": name === phase && "step" },
      word(name),
      name === phase && h("b", {}, countdown(until)),
    );
  return h("ol.stages", {}, STAGES.map(stage));
}

/** A form whose fields become the page's query. @param {string} page @param {Child[]} fields */
export function searchForm(page, ...fields) {
  const onsubmit = (/** @type {SubmitEvent} */ event) => {
    location.hash = `#/${page}?${new URLSearchParams(submitted(event))}`;
    forgetSearches();
    refresh();
  };
  return h("form.search", { role: "search", onsubmit }, fields, h("button", {}, t("Search")));
}

/** @param {string} name @param {string} label @param {string | undefined} value */
export function searchBox(name, label, value) {
  return h("input", {
    type: "search",
    name,
    value,
    placeholder: t(label),
    "aria-label": t(label),
    "data-key": value,
  });
}

/** A link to the rest, if there is any. @param {string} page @param {Row} query @param {string} key @param {unknown} at */
export function more(page, query, key, at) {
  return (
    at != null &&
    h("a.more", { href: `#/${page}?${new URLSearchParams({ ...query, [key]: String(at) })}` }, t("More"))
  );
}

/** Each opens to its fields. @param {Row[]} messages */
export function messageList(messages) {
  if (!messages.length) return empty("No message fits");
  const field = (/** @type {Row} */ { tag, name, value, meaning, depth }) =>
    h(
      "tr",
      {},
      h("td.number", {}, tag),
      h("td", {}, "\u2003".repeat(depth), name),
      h("td.wide", {}, text(value), meaning && h("i", {}, ` ${meaning}`)),
    );
  const item = (/** @type {Row} */ message) =>
    h(
      "details.message",
      {
        "data-key": message.fields
          ?.slice(2, 7)
          .map((/** @type {Row} */ each) => each.value)
          .join(),
      },
      h(
        "summary",
        {},
        h("time", {}, time(message.time)),
        text(message.session),
        badge(message.direction),
        h("b", {}, text(message.type)),
        h("span.wide", {}, text(message.summary)),
        message.order && h("a", { href: path`#/orders?order=${message.order}` }, t("History")),
      ),
      h("table.fields", { dir: "ltr" }, h("tbody", {}, message.fields?.map(field))),
    );
  return messages.map(item);
}
