// Playing a call's recording.

import { may, save, send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { h } from "../lib/view.js";
import { button } from "../lib/widgets.js";

let url = "";

/** @type {(call: string, title: string, location?: string) => Promise<void>} */
export async function playRecording(call, title, location = "") {
  const sound = await (await send("GET", `/recordings/${call}.wav`, undefined, 60000)).blob();
  URL.revokeObjectURL(url);
  url = URL.createObjectURL(sound);
  openDialog({
    title,
    body: () => [
      location && h("p", location),
      h("audio", { src: url, controls: true, autoplay: true }),
      may("supervisor") && h(".row", button("Save", () => save(`${call}.wav`, sound))),
    ],
  });
}

/** @param {Api.Ticket} ticket */
export const playButton = (ticket) => ticket.recording && ticket.suffix !== "D" && may("dispatcher")
  && button("Play", () => playRecording(ticket.call || "", ticket.text, ticket.location || ""),
    { kind: "small plain", of: ticket.text });
