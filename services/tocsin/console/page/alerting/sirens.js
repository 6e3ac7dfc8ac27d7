// Sounding the sirens from a console, and what is known of each.

import { idempotencyKey, may, post, postWithRetry } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { town } from "../lib/town.js";
import { MODIFIER, disarm, isChord } from "../lib/typing.js";
import { drawNow, h } from "../lib/view.js";
import { button, card, notice, notify, smallButton, table, tag } from "../lib/widgets.js";
import { capital, dateTime, phrase, title } from "../lib/words.js";

const SECONDS = [15, 30, 60, 120, 180];
/** @type {Record<Api.SirenResult["result"], [import("../lib/widgets.js").Tone, string]>} */
const RESULTS = {
  starting: ["info", "starting"],
  sounded: ["good", "sounded"],
  unconfirmed: ["warn", "not confirmed"],
  failed: ["bad", "failed"],
  stopped: ["idle", "not started"],
  unknown: ["warn", "unknown"],
};

export const plannedSirens = () => town.alerting.fire_line?.sirens || [];

/**
 * Gives the label of a control that alerts these groups, which says if a siren sounds with them.
 * @type {(label: string, ...groups: string[]) => string}
 */
export function withSiren(label, ...groups) {
  const { length } = plannedSirens().filter((siren) => groups.some((each) => siren.groups.includes(each)));
  return length ? `${label} + ${length > 1 ? "sirens" : "siren"}` : label;
}

/** @returns {[string, string][]} */
export const groupChoices = () => town.alerting.groups.map((group) => [group, withSiren(group, group)]);

/** @param {number} seconds */
const lasting = (seconds) => (seconds % 60 ? `${seconds} s` : `${seconds / 60} min`);

/** @param {Api.Sounding} sounding */
const manner = ({ code, seconds }) => (code ? `Code ${code}` : lasting(seconds || 0));

/** @param {Api.SirenResult} siren */
export function resultTag({ name, result, cause }) {
  const [tone, words] = result === "sounded" && cause ? /** @type {const} */ (["bad", "stopped too soon"])
    : RESULTS[result];
  return tag(tone, phrase(`${name}: ${words}`, cause));
}

/** Says what a dispatcher should know before they decide. */
function warnings() {
  const line = town.alerting.fire_line;
  if (!line || line.stale) return ["The sirens' service is not answering"];
  const failing = line.sirens.filter(({ test }) => test && test !== "passed" && test !== "unknown");
  return [
    ...line.sounding ? ["The sirens are already sounding"] : [],
    ...failing.map(({ name, test }) => `Siren ${name} fails its silent test: ${test}`),
  ];
}

/** @type {HTMLElement | null} This is the button that sounds them, in the last dialog that asked. */
let verb = null;

// The chord presses whichever button has the focus. From the dialog's other controls it presses this one.
addEventListener("keydown", (event) => {
  const isOurs = verb?.isConnected && !(event.target instanceof HTMLButtonElement);
  if (!isOurs || event.key !== "Enter" || !isChord(event) || event.repeat) return;
  event.preventDefault();
  if (!notice.failed) notify("");
  verb?.click();
}, true);

/** Puts the focus on the dialog's last button, where only a deliberate press can work it. */
function guardVerb() {
  drawNow(true);
  verb = document.querySelector("dialog button.danger");
  if (!verb) return;
  // The second half of a double click on the button that opened the dialog may land here.
  verb.addEventListener("click", (event) => void (event.detail > 1 && event.preventDefault()));
  verb.focus();
  disarm();
}

/** @param {{id: string, number: string}} [incident] whose log is offered */
export function askToSound(incident) {
  const line = town.alerting.fire_line;
  if (!line) return;
  const names = line.sirens.map(({ name }) => name);
  const times = [...new Set([...SECONDS, line.run_seconds])].sort((a, b) => a - b);
  /** @type {import("../lib/dialog.js").Field[]} */
  const fields = names.length > 1 ? names.map((name, index) => [`${index}`, name, "checkbox"]) : [];
  fields.push(["how", "Sound for", [
    ...times.map((each) => /** @type {[string, string]} */ ([`${each}`, lasting(each)])),
    ...Object.entries(line.codes).map(([digit, blasts]) =>
      /** @type {[string, string]} */ ([`code ${digit}`, `Code ${blasts}`])),
  ]]);
  if (incident) fields.push(["logged", `It is for incident ${incident.number}`, "checkbox"]);
  let key = idempotencyKey();
  openDialog({
    title: names.length > 1 ? "Sound the sirens?" : `Sound siren ${names[0]}?`,
    verb: "Sound now",
    danger: true,
    body: () => [warnings().map((each) => h("p", tag("warn", each))),
      h("p.quiet", `The whole town will hear it. ${MODIFIER}+Enter sounds it, and Escape cancels.`)],
    fields,
    values: { ...names.map(() => true), how: `${line.run_seconds}`, logged: true },
    async submit(values) {
      const sirens = names.filter((_, index) => values[index]);
      if (!sirens.length) throw new Error("tick a siren, or cancel");
      const [how, code] = values.how.split(" ");
      const body = { sirens, ...code ? { code } : { seconds: Number(how) },
        incident: values.logged ? incident?.id : undefined };
      const choice = [...names.map((_, index) => Number(values[index])), values.how, values.logged].join();
      /** @type {Api.Sounded} */
      const said = await postWithRetry("/sirens/sound", body, `${key} ${choice}`);
      const own = said.soundings.find(({ id }) => id === said.id);
      if (own?.state !== "silenced" && own?.state !== "cut_short") return;
      key = idempotencyKey();
      const why = own.silenced_by ? `was silenced by ${own.silenced_by}` : "was cut short";
      throw new Error(`that order ${why}; press again to sound afresh`);
    },
  });
  guardVerb();
}

export const silence = () => post("/sirens/silence");

/** @param {Api.Siren} siren */
const sirenState = ({ state, unknown_because: because, failed }) => [
  state === "sounding" ? tag("warn", "Sounding")
    : failed ? tag("bad", "Failed to sound")
    : state === "still" ? tag("idle", "Silent") : tag("warn", "Unknown"),
  state !== "sounding" && h("p.quiet", title(failed || because)),
];

/** @param {Api.Siren} siren */
const silentTest = ({ test, tested }) => (!test || test === "unknown" ? tag("warn", "Unknown") : [
  test === "passed" ? tag("good", "Passed") : tag("bad", "Failed"),
  h("p.quiet", phrase(test !== "passed" && title(test), dateTime(tested))),
]);

/** @type {(line: Api.FireLine, ...more: import("../lib/view.js").Child[]) => any} */
export function sirenCard(line, ...more) {
  const mayWork = may("dispatcher") && line.sirens.length > 0;
  return card("Sirens", mayWork && smallButton("Silent test", () => post("/sirens/test")),
    table("Sirens", line.sirens, {
      Siren: ({ name, groups }) =>
        [name, groups.length > 0 && h("p.quiet", `Sounds with alerts of ${groups.join(", ")}`)],
      State: sirenState,
      "Silent test": silentTest,
    }, "The plan has no siren.", (siren) => siren.name),
    mayWork && [
      h(".keys", button("Sound the sirens", () => askToSound(), { kind: "danger" }),
        button("Silence", silence, { off: !line.sounding && !line.stale })),
      more,
    ]);
}

/** @param {Api.FireLine} line */
export const soundingsCard = (line) => line.sirens.length > 0
  && card("Soundings", null, table("Soundings", line.soundings, {
    When: (each) => [dateTime(each.began),
      h("p.quiet", phrase(manner(each), each.by, each.alert && "with an alert"))],
    Sirens: (each) => h(".tags", each.sirens.map(resultTag)),
    End: ({ state, silenced_by: by }) => capital(by ? `silenced by ${by}` : state.replace("_", " ")),
  }, "No dispatcher or alert has sounded a siren.", (each) => each.id));
