// English, or Persian from right to left.

import { PERSIAN } from "./fa.js";

export function isPersian() {
  return (localStorage.getItem("language") ?? navigator.language).startsWith("fa");
}

export function switchLanguage() {
  localStorage.setItem("language", isPersian() ? "en" : "fa");
}

/** @param {string} english @returns {string} */
export function t(english) {
  if (!isPersian()) return english;
  const persian = PERSIAN[english.toLowerCase()];
  if (!persian) console.warn(`No Persian for: ${english}`);
  return persian ?? english;
}

/** A key or a word of the API's, such as `pre-opening`. @param {string} name */
export function word(name) {
  const plain = name.replace(/[_-]/g, " ");
  return t(plain[0].toUpperCase() + plain.slice(1));
}
