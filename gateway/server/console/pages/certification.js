// The progress of a run that was started with `--console`.

import { get } from "../api.js";
import { h } from "../dom.js";
import { number } from "../format.js";
import { badge, empty, facts, panel, table, text } from "../parts.js";
import { t } from "../words.js";

/** @import { Row } from "../api.js" */

const RESULTS = ["failed", "skipped", "passed"];

export async function certification() {
  /** @type {{ title: string, total: number, step?: string, results: Row[] }} */
  const { title, total, step, results } = await get("/certification");
  if (!total) {
    const commands = ["certify", "certify-oms"].map(
      (command) => `talar ${command} --console ${location.host}`,
    );
    return panel("Certification", [
      empty("To follow a run here, start it with this venue's token"),
      h("pre", { dir: "ltr" }, commands.join("\n")),
    ]);
  }
  const having = (/** @type {string} */ result) => results.filter((each) => each.result === result);
  const name = (/** @type {Row} */ row) => [
    text(row.name),
    row.explanation && h("pre", { dir: "ltr" }, row.explanation),
  ];
  return panel("Certification", [
    facts([
      ["Run", text(title)],
      ["Passed", number(having("passed").length)],
      ["Failed", number(having("failed").length)],
      ["To come", number(total - results.length)],
      ["Next step", step && text(step)],
    ]),
    h("progress", { max: total, value: results.length, "aria-label": t("Certification") }),
    table(
      [
        ["Result", (row) => RESULTS.includes(row.result) && badge(row.result)],
        ["Name", name, "wide"],
      ],
      RESULTS.flatMap(having),
    ),
  ]);
}
