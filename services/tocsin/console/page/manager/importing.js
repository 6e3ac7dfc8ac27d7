// Importing a list: choose a file, see what it would change, then apply exactly that.

import { request, withQuery } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { changedKeys } from "../lib/editing.js";
import { h } from "../lib/view.js";
import { MOST_ROWS, table, tag } from "../lib/widgets.js";
import { count, number, plain } from "../lib/words.js";

/**
 * @typedef {Record<string, any>} Row
 * @typedef {object} ListKind
 * @property {string} formats
 * @property {string} example of a setting that names a column
 * @property {string} heading of what identifies a row
 * @property {string} drop the verb for what becomes of a row that the list lacks
 * @property {(found: Row) => Row[]} rows of the preview, each with its id, change, before and after
 */

/** @param {string} label */
export const filePicker = (label) => h("label.field", h("span", label), h("input", { type: "file" }));

/** @returns {File} the one in the open dialog's `filePicker` */
export function chosenFile() {
  const [file] = /** @type {any} */ (document.querySelector("dialog [type=file]")).files;
  if (!file) throw new Error("choose a file");
  return file;
}

/**
 * @param {string} plural
 * @param {import("../lib/dialog.js").Field[]} fields beside the file
 * @param {(values: Row) => [string, Row]} target the route, and its parameters
 * @param {ListKind} kind
 */
export function importList(plural, fields, target, kind = BY_ID) {
  openDialog({
    title: `Import ${plural}`,
    verb: "Preview",
    body: () => [
      h("p.quiet", `${kind.formats}, with its columns found by name. Nothing changes yet.`),
      filePicker("List"),
    ],
    fields: [...fields, ["sheet", "Sheet of a workbook (optional)"],
      ["keys", `Import settings, such as columns = { ${kind.example} } (optional)`]],
    async submit(values) {
      const file = chosenFile();
      const [path, query] = target(values);
      const content = new Blob([await file.arrayBuffer()]); // The file may change after its preview.
      const { sheet, keys } = values;
      const upload = (/** @type {string} */ confirm) =>
        request("POST", withQuery(path, { ...query, sheet, keys, confirm }), content);
      preview(file.name, await upload(""), upload, kind);
    },
  });
}

/** @type {(row: Row, keys: string[]) => string} */
const shown = (row, keys) => keys.filter((key) => row[key] !== null).map((key) =>
  (["name", "location"].includes(key) ? row[key] : `${plain(key)} ${JSON.stringify(row[key])}`)).join(", ");

/** @param {Row} found */
function rowsById({ added, changed, retired = [] }) {
  const whole = (/** @type {Row} */ row) => shown(row, Object.keys(row).filter((k) => k !== "id"));
  return [
    ...retired.map((/** @type {Row} */ row) =>
      ({ id: row.id, change: tag("bad", "Retire"), before: whole(row) })),
    ...changed.map((/** @type {Row} */ { before, after }) => {
      const keys = changedKeys(before, after);
      const [was, will] = [shown(before, keys), shown(after, keys)];
      return { id: after.id, change: tag("warn", "Change"), before: was, after: will };
    }),
    ...added.map((/** @type {Row} */ row) =>
      ({ id: row.id, change: tag("good", "Add"), after: whole(row) })),
  ];
}

/** @type {ListKind} */
const BY_ID = {
  formats: "CSV, Excel or GeoJSON", example: 'id = "No"', heading: "Id", drop: "retire", rows: rowsById,
};

/** @type {(file: string, found: Row, upload: (confirm: string) => Promise<Row>, kind: ListKind) => void} */
function preview(file, found, upload, kind) {
  const { added, changed, unchanged, missing, warnings } = found;
  const rows = kind.rows(found);
  const summary = `${number(added.length)} to add, ${number(changed.length)} to change, `
    + `${number(rows.length - added.length - changed.length)} to ${kind.drop}, ${number(unchanged)} unchanged`
    + (missing ? `; ${number(missing)} not in the list will stay.` : ".");
  openDialog({
    title: `Preview of ${file}`,
    verb: rows.length ? `Apply ${count(rows.length, "change")}` : undefined,
    body: () => [
      h("p", summary),
      warnings.map((/** @type {string} */ text) => h("p", tag("warn", text))),
      table("Changes", rows.slice(0, MOST_ROWS), {
        Change: (row) => row.change,
        [kind.heading]: (row) => h("b.number", row.id),
        Before: (row) => row.before,
        After: (row) => row.after,
      }, "The town already agrees with this list."),
      rows.length > MOST_ROWS && h("p.quiet", `and ${number(rows.length - MOST_ROWS)} more`),
    ],
    submit: () => upload(found.confirm).then(() => `Imported ${count(rows.length, "change")}.`),
  });
}
