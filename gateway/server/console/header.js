// The bar above every page: where to go, the market's clock, and who is here.

import { post, setToken, venue } from "./api.js";
import { h, notify, refresh } from "./dom.js";
import { date, number, time } from "./format.js";
import { text } from "./parts.js";
import { isPersian, switchLanguage, t, word } from "./words.js";

const SPEEDS = [1, 10, 60, 600];

/** @param {string} label @param {() => unknown} act @param {boolean} [isPressed] */
function button(label, act, isPressed) {
  const onclick = async () => {
    await Promise.resolve(act()).catch((error) => notify(error.message, "bad"));
    refresh();
  };
  return h(
    "button",
    { type: "button", onclick, "aria-pressed": isPressed == null ? null : String(isPressed) },
    label,
  );
}

/** Elsewhere a manual clock is moved like any other action, with a confirmation. @param {string} [symbol] */
function demoClock(symbol) {
  const speed = (/** @type {number} */ speed) =>
    button(
      speed ? `${number(speed)}×` : t("Pause"),
      () => post("/clock/speed", { speed }),
      venue.clock.speed === speed,
    );
  const step = button(t("Next phase"), () => post("/clock/step", { symbol }));
  return h("div.pace", { role: "group", "aria-label": t("Clock") }, [0, ...SPEEDS].map(speed), step);
}

/** @param {string[]} pages @param {string} present @param {string} [name] what the page is about */
export function header(pages, present, name) {
  const link = (/** @type {string} */ page) =>
    h("a", { href: `#/${page}`, "aria-current": page === present && "page" }, word(page));
  const { me, clock } = venue;
  const brand = h("h1", {}, h("img", { src: "console/favicon.svg", alt: "" }), t("Talar"));
  const language = button(isPersian() ? "English" : "فارسی", switchLanguage);
  if (!me.operator) return [brand, h("div.who", {}, language)];
  return [
    brand,
    h("nav", {}, pages.map(link)),
    me.demo && !me.read_only && demoClock(present === "markets" ? name : undefined),
    h("div.clock", {}, h("b", {}, time(clock.time)), h("small", {}, date(clock.time))),
    h(
      "div.who",
      {},
      text(me.operator),
      me.read_only && h("small", {}, t("Read only")),
      language,
      button(t("Sign out"), () => setToken(null)),
    ),
  ];
}
