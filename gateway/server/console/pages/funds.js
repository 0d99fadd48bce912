// Wallets, positions, accounts and margin calls.

import { action } from "../actions.js";
import { get, path } from "../api.js";
import { h } from "../dom.js";
import { moment, number, time } from "../format.js";
import { amount, badge, facts, more, named, panel, symbolLink, table, text } from "../parts.js";
import { word } from "../words.js";

/** @import { Row } from "../api.js" */
/** @import { Column } from "../parts.js" */

/** @type {Column} */
const ASSET = ["Asset", (row) => text(row.name)];
/** @type {Column[]} */
const OWNER = [
  ["Account", (row) => h("a.symbol", { href: path`#/funds/${row.id}` }, text(row.id))],
  ["Broker", (row) => text(row.broker)],
];
/** @type {Column[]} */
const CALLS = [
  ...OWNER,
  amount("cash"),
  amount("required_margin"),
  ["Missing", (row) => h("b.sell", {}, number(row.margin_call.amount)), "number"],
  ["Due", (row) => [moment(row.margin_call.due), " ", row.margin_call.overdue && badge("overdue")]],
  [
    "",
    (row) => [
      action("credit", { account: row.id }, "Deposit"),
      action("liquidate", { account: row.id }, "Liquidate"),
    ],
    "actions",
  ],
];

/** @param {Row} query @param {string} [name] an account's */
export async function funds(query, name) {
  if (name) return account(name);
  const [ids, calls, ledger] = await Promise.all([get("/brokers"), get("/margin-calls"), get("/ledger")]);
  const broker = query.broker ?? ids[0];
  const [own, accounts] = broker
    ? await Promise.all([get(path`/brokers/${broker}`), get("/accounts", { broker, after: query.after })])
    : [];
  const tab = (/** @type {string} */ id) =>
    h("a", { href: path`#/funds?broker=${id}`, "aria-current": id === broker && "true" }, text(id));
  const standing = [
    amount("cash"),
    amount("available"),
    amount("required_margin"),
    amount("maintenance_margin"),
  ];
  return [
    panel("Margin calls", table(CALLS, calls.items, "No account has a margin call")),
    h("div.tabs", {}, ids.map(tab)),
    own && [
      h("div.pair", {}, wallet(own), positions(own)),
      panel(
        "Accounts",
        [
          table([...OWNER, ["Class", (row) => word(row.class)], ...standing], accounts.items),
          more("funds", query, "after", accounts.next),
        ],
        action("open-account", { broker }),
      ),
    ],
    panel(
      "Ledger",
      table(
        [
          ASSET,
          ...["available", "blocked", "receivable", "clearing", "fees", "outside"].map((key) => amount(key)),
        ],
        named(ledger),
      ),
    ),
  ];
}

/** @param {Row} own */
function wallet({ id: broker, wallet, receivable, suspended }) {
  const rows = named(wallet).map((row) => ({ ...row, receivable: receivable[row.name] }));
  return panel("Wallet", table([ASSET, amount("available"), amount("blocked"), amount("receivable")], rows), [
    suspended && badge("suspended"),
    action("deposit", { broker }, "Deposit"),
    action("withdraw", { broker }, "Withdraw"),
    suspended ? action("reinstate", { broker }, "Reinstate") : action("suspend", { broker }, "Suspend"),
  ]);
}

/** @param {Row} own */
function positions({ id: broker, positions }) {
  const columns = [
    ASSET,
    ...["carried", "bought", "sold", "open_buys"].map((key) => amount(key)),
    amount("open", "Open position"),
    amount("overdue"),
  ];
  return panel("Currency positions", table(columns, named(positions)), action("sana-sales", { broker }));
}

/** @param {string} account */
async function account(account) {
  const [own, statement] = await Promise.all([
    get(path`/accounts/${account}`),
    get(path`/accounts/${account}/statement`),
  ]);
  /** @type {Column[]} */
  const holdings = [
    ["Symbol", (row) => symbolLink(row.name)],
    ...["net", "working_buys", "working_sells", "limit", "margin"].map((key) => amount(key)),
  ];
  /** @type {Column[]} */
  const entries = [
    ["Time", (row) => time(row.time)],
    ["Kind", (row) => word(row.kind)],
    ["Symbol", (row) => text(row.symbol)],
    amount("amount"),
    amount("balance"),
  ];
  const standing = facts([
    ["Account", text(own.id)],
    ["Broker", text(own.broker)],
    ["Class", word(own.class)],
    ["Cash", number(own.cash)],
    ["Available", number(own.available)],
    ["Required margin", number(own.required_margin)],
    ["Maintenance margin", number(own.maintenance_margin)],
    ["Missing", number(own.margin_call?.amount)],
  ]);
  const buttons = [
    action("credit", { account }, "Deposit"),
    action("debit", { account }, "Withdraw"),
    action("receipt", { account }),
    action("delivery-payment", { account }),
  ];
  return [
    panel("Account", standing, buttons),
    h(
      "div.pair",
      {},
      panel("Positions", table(holdings, named(own.positions))),
      panel("Statement", table(entries, statement.entries.toReversed().slice(0, 100))),
    ),
  ];
}
