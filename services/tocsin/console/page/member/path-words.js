// What a path's result means, in the same words for the member and for the dispatcher.

/** @typedef {[tone: "good" | "warn" | "bad" | "info" | "idle", words: string]} Verdict */

/** @param {{label: string | null}} path */
export const pathName = ({ label }) => (label || "telephone").replace(/^./, (first) => first.toUpperCase());

/** @type {(words: string, cause: string | null) => string} */
const because = (words, cause) => (cause ? `${words}: ${cause}` : words);

/**
 * A server that takes a message does not show that the phone got it.
 * @type {(path: Api.PathResult) => Verdict}
 */
export function verdict({ path, result, cause, testing }) {
  /** @type {Verdict} */
  const passed = ["good", path === "sip" ? "Answered" : "Sent"];
  if (testing) {
    if (testing.state === "reached") return passed;
    if (testing.state === "failed") return ["bad", because("Failed", testing.cause)];
    if (testing.state === "unconfirmed") return ["warn", "Picked up, waiting for a key"];
    if (testing.state === "stopped") return ["idle", "Test stopped"];
    if (testing.cause) return ["warn", because("Still trying", testing.cause)];
    return ["info", path === "sip" ? "Ringing" : "Sending"];
  }
  return result === "passed" ? passed
    : result === "failed" ? ["bad", because("Failed", cause)]
      : result === "no_key" ? ["warn", "Picked up, but no key was pressed"]
        : result === "cut_short" ? ["idle", because("Test cut short", cause)] : ["idle", "Never tested"];
}
