// A WebSocket for speech, to whichever console the page is on.

import { connection, openSocket } from "../lib/api.js";

const RETRY_MS = 300;
const UNSENT_BYTES = 5 * 320; // Past this a frame is dropped, because it would come too late.

export class Jack {
  constructor() {
    /** @type {Record<string, any>} This tells the console what to connect the jack to. */
    this.plug = {};
    /** @type {(display: any) => void} */
    this.onDisplay = () => {};
    /** @type {WebSocket | null} */
    this.socket = null;
    this.heardLevel = 0; // The level runs from 0 to 1.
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
   * Sends one frame, or reconnects. The headset calls this every 20 ms.
   * @param {ArrayBuffer | null} frame
   * @param {MessagePort} earpiece
   */
  carry(frame, earpiece) {
    const [{ socket }, moved] = [this, this.at !== connection.at];
    this.heardLevel = Math.max(this.heardLevel - 0.03, 0);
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
    this.socket?.close();
    Object.assign(this, { socket: null, heardLevel: 0, told: "" });
  }

  /** @param {MessagePort} earpiece */
  connect(earpiece) {
    this.unplug();
    Object.assign(this, { openedAt: performance.now(), at: connection.at });
    const socket = (this.socket = openSocket("headset"));
    socket.binaryType = "arraybuffer";
    socket.onclose = ({ reason }) =>
      this.socket === socket && this.onDisplay({ state: reason ? "denied" : "searching", reason });
    socket.onmessage = ({ data }) => {
      if (typeof data === "string") return this.onDisplay(JSON.parse(data));
      this.heardLevel = Math.max(Jack.level(data), this.heardLevel);
      this.heardAt = performance.now();
      earpiece.postMessage(data);
    };
  }
}
