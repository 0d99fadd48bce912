// Every action that the admin API has.

import { action, allActions } from "../actions.js";
import { venue } from "../api.js";
import { h } from "../dom.js";
import { empty, panel } from "../parts.js";

export async function actions() {
  if (venue.me.read_only) return panel("Actions", empty("This token may only read"));
  const groups = Map.groupBy(allActions(), (each) => each.tags[0]);
  groups.delete("For programs");
  return [...groups].map(([group, own]) =>
    panel(
      group,
      h(
        "div.menu",
        {},
        own.map((each) => action(each.operationId)),
      ),
    ),
  );
}
