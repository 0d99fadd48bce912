// The operator's actions. Each form is made from the OpenAPI document, and nothing is sent unconfirmed.

import { forgetSearches, post, venue } from "./api.js";
import { h, notify, patch, refresh, submitted } from "./dom.js";
import { plainNumber } from "./format.js";
import { text } from "./parts.js";
import { t, word } from "./words.js";

/** @import { Row } from "./api.js" */
/** @typedef {{ name: string, schema: Row, isNeeded: boolean, isInPath?: boolean, given?: unknown }} Field */

/** @returns {Row[]} each operation, with its `path` */
export function allActions() {
  const found = Object.entries(venue.openapi.paths).flatMap(([path, { post }]) =>
    post ? [{ path, ...post }] : [],
  );
  return found.sort((one, other) => one["x-rank"] - other["x-rank"]);
}

/**
 * Nothing, for an operator who may only read.
 * @param {string} id the operation's @param {Row} given values to start with, and `about`: what it acts on @param {string} [label]
 */
export function action(id, given = {}, label) {
  const operation = allActions().find((each) => each.operationId === id);
  if (!operation || venue.me.read_only) return null;
  const onclick = () => open(operation, given);
  return h("button", { type: "button", "data-action": id, onclick }, t(label ?? operation.summary));
}

/** @param {Row} operation @returns {Field[]} */
function fieldsOf(operation) {
  const inPath = operation.parameters.map((/** @type {Row} */ { name, schema }) => ({
    name,
    schema,
    isNeeded: true,
    isInPath: true,
  }));
  const body = operation.requestBody.content["application/json"]?.schema;
  const inBody = operation["x-fields"].map((/** @type {string} */ name) => {
    if (!body) return { name, schema: { type: "file" }, isNeeded: true };
    const keys = name.split(".");
    const parent = keys.slice(0, -1).reduce((object, key) => object.properties[key], body);
    return {
      name,
      schema: parent.properties[keys[keys.length - 1]],
      isNeeded: Boolean(parent.required?.includes(keys.at(-1))),
    };
  });
  return [...inPath, ...inBody];
}

/** @param {Field} field */
function title({ name }) {
  return word(name.slice(name.lastIndexOf(".") + 1));
}

/** @param {Field} field */
function control(field) {
  const { name, schema, isNeeded, given } = field;
  const words = schema.type === "boolean" ? ["true", "false"] : schema.enum;
  const option = (/** @type {string} */ value) =>
    h("option", { value, selected: value === given }, value && word(value));
  const input = words
    ? h("select", { name, required: isNeeded }, ["", ...words].map(option))
    : h("input", {
        name,
        required: isNeeded,
        type: schema.type === "file" ? "file" : "text",
        value: given == null ? null : String(given),
        dir: "auto",
        autocomplete: "off",
      });
  const hint = schema.description && h("small", {}, t(schema.description));
  return h("label", {}, h("span", {}, title(field), isNeeded && " *"), input, hint);
}

/** @param {Field} field @param {string} typed */
function value({ schema, given }, typed) {
  // A symbol may have a comma of its own.
  if (schema.type === "array" && typed === given) return [typed];
  if (schema.type === "array") return typed.split(/[,،]/).map((item) => item.trim());
  if (schema.type === "string") return schema.format === "decimal" ? plainNumber(typed) : typed;
  try {
    return JSON.parse(schema.type === "integer" ? plainNumber(typed) : typed);
  } catch {
    // The venue's refusal names the field and the cause.
    return typed;
  }
}

/** @param {Row} operation @param {Field[]} fields @param {Record<string, string>} typed @param {Blob} [file] */
function send(operation, fields, typed, file) {
  let path = operation.path;
  /** @type {Row} */
  const body = {};
  for (const field of fields.filter(({ name }) => name in typed)) {
    const keys = field.name.split(".");
    if (field.isInPath) path = path.replace(`{${field.name}}`, encodeURIComponent(typed[field.name]));
    else if (keys.length > 1)
      body[keys[0]] = { ...body[keys[0]], [keys[1]]: value(field, typed[field.name]) };
    else body[field.name] = value(field, typed[field.name]);
  }
  return post(path, file ?? body);
}

/** Whether the action is still on the row that it was opened from. @param {Field[]} fields @param {Row} typed */
function isAsGiven(fields, typed) {
  return fields.every(({ name, isInPath, given }) => !isInPath || typed[name] === String(given));
}

/** @param {Row} operation @param {Row} given */
function open(operation, given) {
  const fields = fieldsOf(operation).map((field) => ({ ...field, given: given[field.name] }));
  const dialog = /** @type {HTMLDialogElement} */ (h("dialog", { "aria-labelledby": "action-title" }));
  const [inputs, review] = [h("form"), h("form", { hidden: true })];
  const buttons = (/** @type {string} */ back, /** @type {() => void} */ onclick, /** @type {string} */ on) =>
    h("div.buttons", {}, h("button", { type: "button", onclick }, t(back)), h("button.primary", {}, t(on)));
  const problem = h("p.bad", { role: "alert", dir: "auto" });
  const show = (/** @type {HTMLElement} */ step) => {
    [inputs.hidden, review.hidden] = [step !== inputs, step !== review];
    // On the review that is Back, so that Enter twice confirms nothing.
    /** @type {HTMLElement} */ (step.querySelector("input, select, button")).focus();
  };

  patch(inputs, [
    h("div.fields", {}, fields.map(control)),
    buttons("Cancel", () => dialog.close(), "Review"),
  ]);
  inputs.onsubmit = (event) => {
    const file = /** @type {HTMLInputElement | null} */ (inputs.querySelector("[type=file]"))?.files?.[0];
    const typed = { ...submitted(event), ...(file && { file: file.name }) };
    const line = (/** @type {Field} */ field) =>
      h("div", {}, h("dt", {}, title(field)), h("dd", {}, text(/** @type {Row} */ (typed)[field.name])));
    patch(problem, []);
    patch(review, [
      h("dl.facts", {}, fields.filter(({ name }) => name in typed).map(line)),
      given.about && isAsGiven(fields, typed) && h("p", {}, text(given.about)),
      h("p", {}, t("This takes effect at once, in the name of"), " ", h("b", {}, text(venue.me.operator))),
      buttons("Back", () => show(inputs), "Confirm"),
    ]);
    review.onsubmit = async (confirmation) => {
      confirmation.preventDefault();
      // A deposit that is confirmed twice would count twice.
      review.inert = true;
      try {
        const answer = await send(operation, fields, typed, file);
        dialog.close();
        notify(
          [`${t("Done")}: ${t(operation.summary)}`, answer.symbols?.join(" "), answer.folder]
            .filter(Boolean)
            .join(" · "),
          "good",
        );
        forgetSearches();
        refresh();
      } catch (error) {
        patch(
          problem,
          error instanceof TypeError
            ? t("No answer came. See the audit trail before you try again")
            : /** @type {Error} */ (error).message,
        );
        show(inputs);
      }
      review.inert = false;
    };
    show(review);
  };
  dialog.append(h("h2", { id: "action-title" }, t(operation.summary)), problem, inputs, review);
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
}
