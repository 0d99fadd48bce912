// The admin API. The token stays in this tab and travels in a header, which no other site can set.

/** @typedef {Record<string, any>} Row an object of the API's JSON */

export class Refusal extends Error {
  /** @param {number} status @param {Row} answer */
  constructor(status, answer) {
    super(`${answer.code}: ${answer.message}`);
    this.status = status;
  }
}

/** What the venue has said of itself, of this operator, and of its clock. */
export const venue = {
  /** @type {Row} */ me: {},
  /** @type {Row} */ clock: {},
  /** @type {Row} */ openapi: {},
};

export function hasToken() {
  return sessionStorage.getItem("token") !== null;
}

/** @param {string | null} token */
export function setToken(token) {
  venue.me = {};
  if (token === null) sessionStorage.removeItem("token");
  else sessionStorage.setItem("token", token.replace(/[^!-~]/g, ""));
}

/** @param {string} path @param {RequestInit} request @returns {Promise<any>} */
async function call(path, request) {
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token")}` };
  const response = await fetch(`api/v1${path}`, { ...request, headers });
  const answer = await response.json();
  if (!response.ok) throw new Refusal(response.status, answer);
  return answer;
}

/** @param {string} path @param {Row} query */
export function get(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return call(given.length ? `${path}?${new URLSearchParams(given)}` : path, {});
}

/** @param {string} path @param {Row | Blob} body */
export function post(path, body = {}) {
  return call(path, { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) });
}

/** A path, with each value in it escaped. @param {TemplateStringsArray} parts @param {unknown[]} values */
export function path(parts, ...values) {
  return String.raw(parts, ...values.map((value) => encodeURIComponent(String(value))));
}

/** @type {Map<string, Promise<any>>} */
const searches = new Map();

/** A search of the journal is costly, so it is made once a visit. @param {string} path @param {Row} query */
export function search(path, query) {
  const key = JSON.stringify([path, query]);
  if (!searches.has(key)) searches.set(key, get(path, query));
  return searches.get(key);
}

export function forgetSearches() {
  searches.clear();
}
