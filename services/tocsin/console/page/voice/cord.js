// The keys of a call's cord, and tie lines that ring here.

import { callInHand, press } from "../dispatch/seat.js";
import { insist, route } from "../lib/api.js";
import { ask } from "../lib/dialog.js";
import { oldestFirst, town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, lamp, tag } from "../lib/widgets.js";
import { phrase, title } from "../lib/words.js";
import { switchOn } from "./headset.js";
import { tiePosition } from "./panel.js";

/** @param {Api.Voice | null} voice */
export function voiceTags(voice) {
  if (!voice) return [];
  const far = voice.extension;
  const name = far && (far.number || far.position || far.headquarters);
  return [
    voice.state === "cut_off" && tag("bad", "Cut off"),
    voice.cause && tag("bad", `No speech: ${voice.cause}`),
    voice.state === "silent" && tag("warn", "No sound from the telephone"),
    voice.state === "ringing_back" && tag("info", "Ringing back"),
    voice.caller && tag("info", `From ${voice.caller}`),
    voice.forwarded && tag("warn", "Forwarded to the fallback number"),
    voice.digits && tag("info", `Caller pressed ${voice.digits}`),
    far && (far.state === "ended" ? tag("warn", `${name}: ${far.cause}`)
      : tag(far.state === "ringing" ? "info" : "good", `${title(far.state)}: ${name}`)),
  ];
}

/** @param {Api.Call} call */
function extend(call) {
  const boards = [...new Set(town.positions.map((each) => each.headquarters))]
    .filter((name) => name !== call.headquarters);
  /** @type {[string, string][]} */
  const ways = boards.map((name) => [name, `The tie line to ${name}`]);
  ask({
    title: `Conference box ${call.number} with a third party`,
    verb: "Call",
    fields: town.trunk
      ? [["to", "Over", [["", "An outside line"], ...ways]], ["number", "Outside number", "tel"]]
      : [["to", "Over", ways]],
    submit: ({ to, number = "" }) =>
      press(call, "extend", to ? { headquarters: to } : { number: number.replace(/[ ()-]/g, "") }),
  });
}

/** @param {Api.Call} call */
const dial = (call) => ask({
  title: "Send digits",
  verb: "Send",
  fields: [["digits", "Digits", "tel"]],
  submit: (values) => press(call, "dial", values),
});

/** @param {Api.Call | undefined} call */
export function cordKeys(call) {
  if (!call || !town.telephones || call.test) return null;
  const { voice } = call;
  const far = voice && voice.extension;
  const live = far && far.state !== "ended";
  const kind = "small";
  /** @type {(label: string, side: string | null) => any} */
  const split = (label, side) => button(label, () => press(call, "split", { with: side }),
    { kind, off: Boolean(voice && voice.split === side) });
  return h(".row.cord", { key: "cord" },
    voice && ["gone", "cut_off", "silent"].includes(voice.state || "")
      && button("Ring back", () => press(call, "ring-back"), { kind: "small primary" }),
    !live && button("Conference", () => extend(call), { kind }),
    live && [split("Both parties", null), split("Caller only", "caller"), split("Third party only", "far")],
    live && far.number && button("Send digits", () => dial(call), { kind }),
    far && button("Drop", () => press(call, "drop"), { kind, of: "the third party" }),
    voice && (voice.recording || voice.recorder_stopped) && button(
      voice.recorder_stopped ? "Start the recorder" : "Stop the recorder",
      () => press(call, "recorder", { on: voice.recorder_stopped }), { kind }),
    voice && h("span.quiet", voice.recording ? "● Recording" : "Not recording"));
}

export const ringingTies = () => oldestFirst().filter((call) => tiePosition(call, "ringing"));

export function tieLines() {
  const rows = oldestFirst().flatMap((call) => ["ringing", "connected"].flatMap((state) => {
    const at = tiePosition(call, state);
    const rings = state === "ringing";
    const work = async () => {
      await insist(route`/calls/${call.id}/${rings ? "join" : "drop"}`, { position: at && at.name });
      const inHand = callInHand();
      if (rings && inHand) await press(inHand, "hold"); // one party is spoken to at a time
      if (rings) await switchOn();
    };
    return !at ? [] : [h("li.call.ours", { key: call.id, class: rings && "ringing" },
      lamp(rings ? "flashing" : "steady"),
      h(".grow", h("p.quiet", h("b.number", call.number),
        phrase(`From ${call.position}`, !rings && callInHand() ? "Waiting for you" : title(state))),
        h("p.where", call.location)),
      button(rings ? "Answer" : "Leave", work, { kind: rings ? "answer" : "", of: "the tie line" }))];
  }));
  return rows.length > 0 && [h("h3.rubric", { key: "tie" }, "Tie line"), h("ol.calls", { key: "tie" }, rows)];
}
