// `node peer.mjs STREAM`: decodes with `@ffmpeg/core` on one thread, and prints the number of pictures.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";

/**
 * @typedef {object} Core
 * @property {{writeFile: (path: string, data: Uint8Array) => void}} FS
 * @property {(logger: (line: {message: string}) => void) => void} setLogger
 * @property {(...words: string[]) => number} exec
 */

// The package is made for a browser's worker.
Object.assign(globalThis, { self: globalThis, location: { href: import.meta.url } });
const require = createRequire(`${process.cwd()}/`);
/** @type {Core} */
const core = await require("@ffmpeg/core")({ wasmBinary: readFileSync(require.resolve("@ffmpeg/core/wasm")) });

let pictures = "";
core.setLogger(({ message }) => (pictures = /^frame= *(\d+)/.exec(message)?.[1] ?? pictures));
core.FS.writeFile("in.hevc", readFileSync(process.argv[2]));
const status = core.exec("-f", "hevc", "-i", "in.hevc", "-vsync", "passthrough", "-f", "null", "-");
process.stdout.write(`${pictures}\n`);
process.exitCode = status;
