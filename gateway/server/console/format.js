// Numbers and times. Decimals are formatted from their text, so none is rounded through a float.

import { venue } from "./api.js";
import { isPersian } from "./words.js";

/** @type {Map<string, any>} */
const formats = new Map();

/** @param {any} Kind an Intl format @param {object} options */
function format(Kind, options) {
  const locale = isPersian() ? "fa-IR-u-ca-persian" : "en-GB";
  const key = JSON.stringify([Kind.name, locale, options]);
  if (!formats.has(key)) formats.set(key, new Kind(locale, options));
  return formats.get(key);
}

/** @param {string | number | null | undefined} value @returns {string} */
export function number(value) {
  return value == null ? "–" : format(Intl.NumberFormat, { maximumFractionDigits: 8 }).format(value);
}

/** @param {string | number} value @returns {string} */
export function compact(value) {
  return format(Intl.NumberFormat, { notation: "compact", maximumSignificantDigits: 3 }).format(value);
}

/** @param {number} ratio @returns {string} */
export function percent(ratio) {
  const options = { style: "percent", minimumFractionDigits: 2, signDisplay: "exceptZero" };
  return format(Intl.NumberFormat, options).format(ratio);
}

/** @param {string} instant @param {"short" | "medium"} timeStyle @returns {string} */
export function time(instant, timeStyle = "medium") {
  return format(Intl.DateTimeFormat, { timeStyle, timeZone: venue.me.time_zone }).format(new Date(instant));
}

/** Solar Hijri in Persian. @param {string} instant or a date @returns {string} */
export function date(instant) {
  const timeZone = instant.includes("T") ? venue.me.time_zone : "UTC";
  return format(Intl.DateTimeFormat, { dateStyle: "medium", timeZone }).format(new Date(instant));
}

/** @param {string} instant */
export function moment(instant) {
  return `${date(instant)} ${time(instant)}`;
}

/** On the market's clock. @param {string | null | undefined} instant */
export function countdown(instant) {
  if (!instant || Date.parse(instant) <= Date.parse(venue.clock.time)) return "";
  const left = Math.ceil((Date.parse(instant) - Date.parse(venue.clock.time)) / 1000);
  const parts = [Math.floor(left / 3600), Math.floor(left / 60) % 60, left % 60].slice(left < 3600 ? 1 : 0);
  return parts.map((part) => format(Intl.NumberFormat, { minimumIntegerDigits: 2 }).format(part)).join(":");
}

/** A number as a Persian or an English keyboard types it. @param {string} typed */
export function plainNumber(typed) {
  const latin = typed.replace(/[۰-۹٠-٩]/g, (digit) => String(digit.charCodeAt(0) & 15)).replace("٫", ".");
  return /^\d{1,3}([,٬]\d{3})+(\.\d+)?$/.test(latin) ? latin.replace(/[,٬]/g, "") : latin;
}
