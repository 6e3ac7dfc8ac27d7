// Playing a call's recording.

import { may, save, send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { h } from "../lib/view.js";
import { button } from "../lib/widgets.js";

let url = "";

/** @param {Api.Ticket} ticket */
async function play(ticket) {
  const sound = await (await send("GET", `/recordings/${ticket.call}.wav`, undefined, 60000)).blob();
  URL.revokeObjectURL(url);
  url = URL.createObjectURL(sound);
  openDialog({
    title: ticket.text,
    body: () => [
      h("p", ticket.location),
      h("audio", { src: url, controls: true, autoplay: true }),
      may("supervisor") && h(".row", button("Save", () => save(`${ticket.call}.wav`, sound))),
    ],
  });
}

/** @param {Api.Ticket} ticket */
export const playButton = (ticket) => ticket.recording && ticket.suffix !== "D" && may("dispatcher")
  && button("Play", () => play(ticket), { kind: "small plain", of: ticket.text });
