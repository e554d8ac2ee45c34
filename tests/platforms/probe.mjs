// `node probe.mjs MODULE.wasm COMMAND [STREAM]`: the probe's command line in WebAssembly.

import { readFileSync } from "node:fs";
import process from "node:process";

/**
 * The functions of `src/exports.rs`.
 * @typedef {object} Exports
 * @property {WebAssembly.Memory} memory
 * @property {(length: number) => void} buffer_resize
 * @property {() => number} buffer_start
 * @property {() => number} buffer_length
 * @property {(length: number) => void} run
 */

const [module, command, path] = process.argv.slice(2);
const { instance } = await WebAssembly.instantiate(readFileSync(module));
const probe = /** @type {Exports} */ (instance.exports);

/** @returns {Uint8Array} */
const buffer = () => new Uint8Array(probe.memory.buffer, probe.buffer_start(), probe.buffer_length());

const stream = path ? readFileSync(path) : [];
probe.buffer_resize(command.length + stream.length);
buffer().set(Array.from(command, (letter) => letter.charCodeAt(0)));
buffer().set(stream, command.length);
try {
  probe.run(command.length);
} catch (trap) {
  process.stderr.write(buffer());
  throw trap;
}
process.stdout.write(buffer());
