// Market watch.

import { get, path } from "../api.js";
import { bandMeter } from "../charts.js";
import { h } from "../dom.js";
import { compact, countdown, number, time } from "../format.js";
import { amount, badge, change, empty, facts, panel, stages, symbolLink, table, text } from "../parts.js";
import { isPersian, t } from "../words.js";

/** @import { Row } from "../api.js" */
/** @import { Column } from "../parts.js" */

const OFFERS_IN_FULL = 6;
const ANNOUNCEMENTS = 14;
/** @type {Record<string, string>} */
const MARKETS = {
  fx: "Currency",
  "equity-tse": "Shares, TSE",
  "equity-ifb": "Shares, IFB",
  "pistachio-futures": "Pistachio futures",
  "saffron-options": "Saffron options",
  block: "Block",
  major: "Major",
  physical: "Physical",
};

/** @param {Row} view */
export function marketName({ market }) {
  return Object.hasOwn(MARKETS, market) ? t(MARKETS[market]) : text(market);
}

/** @type {Column[]} */
const COLUMNS = [
  ["Symbol", (view) => symbolLink(view.symbol)],
  ["Market", (view) => h("span.dim", {}, marketName(view))],
  ["Phase", (view) => [badge(view.phase), h("small", {}, " ", countdown(view.auction_time ?? view.until))]],
  ["Last", (view) => h("b", {}, number(view.last)), "number"],
  ["Change", change, "number"],
  ["Band", bandMeter, "wide"],
  amount("volume"),
  ["Value", (view) => compact(view.value), "number"],
  ["Closing price", (view) => number(view.settlement_price ?? view.closing_price), "number"],
];

/** @param {Row} view */
async function offer(view) {
  const { terms } = await get(path`/instruments/${view.symbol}/rules`);
  const goods = isPersian() ? terms.commodity_fa : terms.commodity;
  return h(
    "article.offer",
    {},
    h("h3", {}, symbolLink(view.symbol), h("span.dim", {}, text(goods))),
    facts([
      ["Quantity", text([number(terms.quantity), " ", terms.unit])],
      ["Base price", number(terms.base_price)],
      ["Sold", number(view.volume)],
    ]),
    stages(view),
  );
}

export async function markets() {
  /** @type {Row[][]} */
  const [all, announcements] = await Promise.all([get("/instruments"), get("/announcements")]);
  const running = ["announced", "green", "yellow", "red", "blue", "surplus"];
  const offers = all.filter((view) => running.includes(view.phase)).slice(0, OFFERS_IN_FULL);
  const isOver = (/** @type {Row} */ view) => view.market === "physical" && view.phase === "closed";
  const over = all.filter(isOver);
  const news = announcements.slice(-ANNOUNCEMENTS).reverse();
  return [
    h(
      "div.column",
      {},
      panel(
        "Market watch",
        table(
          COLUMNS,
          all.filter((view) => !offers.includes(view) && !isOver(view)),
          "Nothing is listed",
        ),
      ),
      offers.length > 0 &&
        panel("Physical offers", h("div.offers", {}, await Promise.all(offers.map(offer)))),
      over.length > 0 &&
        panel(
          "Offers that are over",
          table(
            [COLUMNS[0], amount("volume", "Sold"), amount("vwap", "Average price"), amount("value")],
            over.reverse(),
          ),
        ),
    ),
    panel(
      "Announcements",
      news.length
        ? h(
            "ul.news",
            {},
            news.map((each) =>
              h("li", {}, h("time", {}, time(each.time)), h("span", { dir: "auto" }, each.text)),
            ),
          )
        : empty("None"),
    ),
  ];
}
