/** @import { Target } from "./transport.js" */
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

/** @typedef {() => { target: Target, lines: string[] }} Leftovers */

const SIGNALS = /** @type {const} */ (["SIGTERM", "SIGINT"]);

/**
 * One set for the process, so that its emitters count as one signal listener.
 * @type {Set<Leftovers>}
 */
const queues = new Set();

/** No callback runs after "exit", so a child process does the sending while this one waits. */
function onExit() {
  const batches = [...queues].map((leftovers) => leftovers()).filter(({ lines }) => lines.length > 0);
  if (batches.length === 0) return;
  let problem;
  try {
    problem = spawnSync(process.execPath, [fileURLToPath(new URL("last.js", import.meta.url))], {
      input: JSON.stringify(batches),
      stdio: ["pipe", "ignore", "inherit"],
      env: { ...process.env, NODE_OPTIONS: "" },
      timeout: 8000,
    }).error;
  } catch (error) {
    problem = error;
  }
  if (problem) console.warn(`errledger: cannot send the last events: ${problem}`);
}

/**
 * A signal with no listener ends the process without "exit". With another listener, the ending is that one's affair.
 * @param {NodeJS.Signals} signal
 */
function onSignal(signal) {
  if (process.listenerCount(signal) > 0) return;
  onExit();
  process.kill(process.pid, signal);
}

/**
 * Sends what is left of a queue when the process ends.
 * @param {Leftovers} leftovers
 * @returns {() => void} undoes it
 */
export function flushAtExit(leftovers) {
  if (queues.size === 0) {
    process.on("exit", onExit);
    for (const signal of SIGNALS) process.prependOnceListener(signal, onSignal);
  }
  queues.add(leftovers);
  return () => {
    queues.delete(leftovers);
    if (queues.size > 0) return;
    process.off("exit", onExit);
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}
