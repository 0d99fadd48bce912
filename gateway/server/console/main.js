// Finds the page for the address, and draws it every second.

import { forgetSearches, get, hasToken, Refusal, setToken, venue } from "./api.js";
import { h, notify, patch, refresh, submitted } from "./dom.js";
import { header } from "./header.js";
import { actions } from "./pages/actions.js";
import { audit } from "./pages/audit.js";
import { certification } from "./pages/certification.js";
import { funds } from "./pages/funds.js";
import { instrument } from "./pages/instrument.js";
import { markets } from "./pages/markets.js";
import { orders } from "./pages/orders.js";
import { sessions } from "./pages/sessions.js";
import { supervision } from "./pages/supervision.js";
import { isPersian, t, word } from "./words.js";

/** @import { Child } from "./dom.js" */
/** @import { Row } from "./api.js" */

/** @type {Record<string, (query: Row, name?: string) => Promise<Child>>} */
const PAGES = {
  markets: (query, symbol) => (symbol ? instrument(query, symbol) : markets()),
  orders,
  sessions,
  funds,
  supervision,
  actions,
  audit,
  certification,
};
const [bar, main] = /** @type {HTMLElement[]} */ ([...document.querySelectorAll("header, main")]);
let [turn, timer] = [0, 0];

function address() {
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  const [page, name] = path.split("/");
  const about = name && (new URLSearchParams(`name=${name}`).get("name") ?? undefined);
  return {
    page: Object.hasOwn(PAGES, page) ? page : "markets",
    name: about,
    query: Object.fromEntries(new URLSearchParams(query)),
  };
}

function signIn() {
  const onsubmit = (/** @type {SubmitEvent} */ event) => {
    setToken(submitted(event).token ?? "");
    refresh();
  };
  const token = h("input", { name: "token", type: "password", required: true, autofocus: true, dir: "ltr" });
  return h(
    "form.panel.sign-in",
    { onsubmit },
    h("h2", {}, t("Sign in")),
    h(
      "label",
      {},
      h("span", {}, t("Token")),
      token,
      h("small", {}, t("It is in the venue's data folder, as admin.token")),
    ),
    h("button.primary", {}, t("Sign in")),
  );
}

/** @returns {Promise<Child>} */
async function content() {
  const { page, name, query } = address();
  try {
    if (!hasToken()) return signIn();
    venue.clock = await get("/clock");
    if (!venue.me.operator) [venue.me, venue.openapi] = await Promise.all([get("/me"), get("/openapi.json")]);
    return h(
      `div.page.${name ? "one" : "all"}-${page}`,
      { "data-key": `${page}/${name}` },
      await PAGES[page](query, name),
    );
  } catch (error) {
    if (error instanceof Refusal && error.status === 401) {
      setToken(null);
      notify(t("The venue does not know that token"), "bad");
      return signIn();
    }
    if (!(error instanceof Refusal)) console.error(error);
    // Stale prices must not pass for live ones.
    return h(
      "p.panel.problem",
      { role: "alert", dir: "auto" },
      error instanceof Refusal ? error.message : t("The venue does not answer"),
    );
  }
}

async function draw() {
  // The demo's link has the token after the #, which is sent to no server. It is not left in the history.
  if (location.hash.startsWith("#token=")) {
    setToken(location.hash.slice("#token=".length));
    history.replaceState(null, "", "#/markets");
  }
  clearTimeout(timer);
  const own = ++turn;
  const children = await content();
  if (own !== turn) return;
  const { page, name } = address();
  Object.assign(
    document.documentElement,
    isPersian() ? { lang: "fa", dir: "rtl" } : { lang: "en", dir: "ltr" },
  );
  document.title = `${name ?? word(page)} · ${t("Talar")}`;
  patch(bar, header(Object.keys(PAGES), page, name));
  patch(main, children);
  if (!document.hidden) timer = setTimeout(draw, 1000);
}

addEventListener("refresh", draw);
document.addEventListener("visibilitychange", draw);
addEventListener("hashchange", () => {
  forgetSearches();
  document.querySelector("dialog")?.close();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
  draw();
});
draw();
