// A WebSocket for speech, to whichever console the page is on.

import { link } from "../lib/api.js";

const RETRY_MS = 300;
const UNSENT_BYTES = 5 * 320; // past this a frame is dropped, since it would come too late

export class Jack {
  constructor() {
    /** @type {Record<string, any>} what it is for, as the console is told */
    this.plug = {};
    /** @type {(display: any) => void} */
    this.onDisplay = () => {};
    /** @type {WebSocket | null} */
    this.socket = null;
    this.ear = 0; // its level, from 0 to 1
    this.heardAt = 0;
    this.openedAt = 0;
    this.told = "";
    this.at = "";
  }

  /** @param {ArrayBuffer} frame @returns {number} its peak, on a scale of 60 dB */
  static level(frame) {
    const peak = Math.max(1, ...new Int16Array(frame).map(Math.abs));
    return Math.max(0, 1 + Math.log10(peak / 32768) / 3);
  }

  /**
   * Called every 20 ms.
   * @param {ArrayBuffer | null} frame
   * @param {MessagePort} earpiece
   */
  carry(frame, earpiece) {
    const [{ socket }, moved] = [this, this.at !== link.at];
    this.ear = Math.max(this.ear - 0.03, 0);
    if (!sessionStorage.token) return this.unplug();
    if (!socket || moved || socket.readyState > WebSocket.OPEN) {
      if (moved || performance.now() - this.openedAt > RETRY_MS) this.connect(earpiece);
    } else if (socket.readyState === WebSocket.OPEN) {
      const saying = JSON.stringify({ ...this.plug, token: sessionStorage.token });
      if (saying !== this.told) socket.send((this.told = saying));
      if (frame && socket.bufferedAmount < UNSENT_BYTES) socket.send(frame);
    }
  }

  unplug() {
    if (this.socket) this.socket.close();
    Object.assign(this, { socket: null, ear: 0, told: "" });
  }

  /** @param {MessagePort} earpiece */
  connect(earpiece) {
    this.unplug();
    Object.assign(this, { openedAt: performance.now(), at: link.at });
    const url = `${link.at.replace("http", "ws")}/api/v1/headset`;
    const socket = (this.socket = new WebSocket(url, ["tocsin", `bearer.${sessionStorage.token}`]));
    socket.binaryType = "arraybuffer";
    socket.onclose = ({ reason }) =>
      this.socket === socket && this.onDisplay({ state: reason ? "denied" : "searching", reason });
    socket.onmessage = ({ data }) => {
      if (typeof data === "string") return this.onDisplay(JSON.parse(data));
      Object.assign(this, { ear: Math.max(Jack.level(data), this.ear), heardAt: performance.now() });
      earpiece.postMessage(data);
    };
  }
}
