// Who is talking on the fire line, and putting them back to listening.

import { may, post } from "../lib/api.js";
import { button } from "../lib/widgets.js";
import { age, phrase } from "../lib/words.js";

/** @param {Api.FireLine} line */
export const talkers = (line) => line.stations.filter(({ state }) => state === "talking");

/** @param {Api.LineStation} station */
export const talkingWords = ({ unattended, talking_since: since, blocks }) =>
  phrase(`${unattended ? "left talking" : "talking"}${since ? ` for ${age(since)}` : ""}`,
    blocks && `in the way of ${blocks}'s siren`);

/** @param {Api.LineStation} station */
export const putBackButton = ({ name }) => may("dispatcher")
  && button("Put back", () => post("/fire-line/put-back", { station: name }),
    { kind: "small", of: `${name} to listening`, hint: "They can then hear the line, but not talk on it" });
