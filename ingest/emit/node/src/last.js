// The child process that sends an ending process's last events. They come on standard input.
/** @import { Leftovers } from "./exit.js" */
import { json } from "node:stream/consumers";
import { Queue } from "./queue.js";

const batches = /** @type {ReturnType<Leftovers>[]} */ (await json(process.stdin));
await Promise.all(
  batches.map(({ target, lines }) => {
    const queue = new Queue(target, Infinity, console, false);
    for (const line of lines) queue.addRequest(line);
    return queue.close().catch((error) => console.warn(error.message));
  }),
);
