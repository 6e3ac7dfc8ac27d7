// Saving and restoring the edits.

import { download, post } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { poll } from "../lib/poll.js";
import { h } from "../lib/view.js";
import { MOST_ROWS, button, card, limitNote, loaded, table } from "../lib/widgets.js";
import { count, dateTime, title } from "../lib/words.js";
import { chosenFile, filePicker } from "./importing.js";
import { sourceTags, undoButtons } from "./subscribers.js";

const restore = () => openDialog({
  title: "Restore a backup",
  verb: "Replace every edit",
  danger: true,
  body: () => [
    h("p", "Every edit, patch and regrouping of the radio database is replaced by the backup's."),
    filePicker("Backup"),
  ],
  async submit() {
    /** @type {Api.Restored} */
    const done = await post("/restore", chosenFile());
    return `Restored ${count(done.edits, "edit")}, with ${count(done.conflicts, "conflict")}.`;
  },
});

/** @param {Api.Edit} edit */
function actions({ kind, id, ...edit }) {
  const path = kind === "site" ? `/sites/${id}/settings` : `/${kind}s/${id}`;
  return ["site", "unit", "group"].includes(kind) && undoButtons(edit, path, `${kind} ${id}`);
}

export const backup = () => [
  card("Backup", null,
    h("p", "A backup holds the radio edits that are not in the plan file. ",
      "Keep the plan, its lists and an export of the boxes with it."),
    h(".row",
      button("Download a backup", () => download("tocsin-backup.json", "/backup"), { kind: "primary" }),
      button("Export the boxes", () => download("boxes.csv", "/boxes?format=csv")),
      button("Restore", restore))),
  card("What differs from the plan", null,
    loaded(poll(`/edits?limit=${MOST_ROWS}`, 10), (/** @type {Api.Edit[]} */ edits) => [
      table("Edits", edits, {
        What: (edit) => h("b", `${title(edit.kind)} ${edit.id}`),
        State: (edit) => (edit.deleted && !edit.conflict ? "Deleted" : sourceTags(edit)),
        When: (edit) => dateTime(edit.changed_at),
        By: (edit) => edit.changed_by,
        "": actions,
      }, "The radio database is just as the plan has it.", (edit) => edit.kind + edit.id),
      limitNote(edits),
    ])),
];
