// The way from a ticket or a list to a call's record.

import { route } from "./api.js";
import { h } from "./view.js";

/** @param {string} id */
export const callLink = (id) => route`#/incidents/calls/${id}`;

/**
 * Gives a ticket's text, as a link if it is a call's. A trouble or a test has no record.
 * @param {Api.Ticket} ticket
 */
export const linkedTicket = ({ class: letter, call, text }) =>
  h("samp", "EP".includes(letter) && call ? h("a", { href: callLink(call) }, text) : text);
