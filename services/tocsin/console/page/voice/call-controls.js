// The buttons for a call's speech (ring back, conference, recorder), and tie lines that ring here.

import { postWithRetry, route } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { currentCall, press } from "../lib/position.js";
import { allHeadquarters, oldestFirst, town } from "../lib/town.js";
import { h } from "../lib/view.js";
import { button, lamp, smallButton, tag } from "../lib/widgets.js";
import { phrase, title } from "../lib/words.js";
import { tiePosition } from "./headset-card.js";
import { switchOn } from "./headset.js";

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
  /** @type {[string, string][]} */
  const ways = allHeadquarters(call.headquarters).map((name) => [name, `The tie line to ${name}`]);
  openDialog({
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
const dial = (call) => openDialog({
  title: "Send digits",
  verb: "Send",
  fields: [["digits", "Digits", "tel"]],
  submit: (values) => press(call, "dial", values),
});

/** @param {Api.Call | undefined} call */
export function voiceButtons(call) {
  if (!call || !town.telephones || call.test) return null;
  const { voice } = call;
  const far = voice?.extension;
  const live = far && far.state !== "ended";
  /** @type {(label: string, side: string | null) => any} */
  const split = (label, side) => button(label, () => press(call, "split", { with: side }),
    { kind: "small", off: voice?.split === side });
  return h(".row.call-buttons", { key: "cord" },
    voice && ["gone", "cut_off", "silent"].includes(voice.state || "")
      && button("Ring back", () => press(call, "ring-back"), { kind: "small primary" }),
    !live && smallButton("Conference", () => extend(call)),
    live && [split("Both parties", null), split("Caller only", "caller"), split("Third party only", "far")],
    live && far.number && smallButton("Send digits", () => dial(call)),
    far && smallButton("Drop", () => press(call, "drop"), "the third party"),
    voice && (voice.recording || voice.recorder_stopped) && smallButton(
      voice.recorder_stopped ? "Start the recorder" : "Stop the recorder",
      () => press(call, "recorder", { on: voice.recorder_stopped })),
    voice && h("span.quiet", voice.recording ? "● Recording" : "Not recording"));
}

export const ringingTies = () => oldestFirst().filter((call) => tiePosition(call, "ringing"));

export function tieLines() {
  const rows = oldestFirst().flatMap((call) => ["ringing", "connected"].flatMap((state) => {
    const at = tiePosition(call, state);
    const rings = state === "ringing";
    const work = async () => {
      await postWithRetry(route`/calls/${call.id}/${rings ? "join" : "drop"}`, { position: at?.name });
      const current = currentCall();
      if (rings && current) await press(current, "hold"); // A dispatcher talks to one party at a time.
      if (rings) await switchOn();
    };
    return !at ? [] : [h("li.call.ours", { key: call.id, class: rings && "ringing" },
      lamp(rings ? "flashing" : "steady"),
      h(".grow", h("p.quiet", h("b.number", call.number),
        phrase(`From ${call.position}`, !rings && currentCall() ? "Waiting for you" : title(state))),
        h("p.where", call.location)),
      button(rings ? "Answer" : "Leave", work, { kind: rings ? "answer" : "", of: "the tie line" }))];
  }));
  return rows.length > 0
    && [h("h3.subheading", { key: "tie" }, "Tie line"), h("ol.calls", { key: "tie" }, rows)];
}
