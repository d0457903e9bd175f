// Chooses and describes the two files that the demo sends.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { accessSync, constants, createReadStream, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';

export const CHUNK_BYTES = 64 * 1024;
/** A text is held in memory as an array of lines. */
export const MAX_TEXT_MIB = 64;
export const SAMPLE_TEXT = createRequire(import.meta.url).resolve('typescript/lib/lib.dom.d.ts');

/**
 * Throws unless `path` is a file that can be read more than once.
 * @param {string} path
 */
export function checkFile(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new Error(`${path} does not exist; give the path of a file`);
  if (!stats.isFile()) {
    const kind = stats.isDirectory() ? 'a directory' : 'a device, pipe or socket';
    throw new Error(`${path} is ${kind}; give the path of a regular file`);
  }
  accessSync(path, constants.R_OK);
}

/** @param {string} path */
export function isText(path) {
  if (statSync(path).size > MAX_TEXT_MIB * 2 ** 20) return false;
  const content = readFileSync(path);
  return isUtf8(content) && !content.includes(0);
}

/**
 * @param {string} path
 * @returns {AsyncIterable<Buffer>}
 */
export const readChunks = (path) => createReadStream(path, { highWaterMark: CHUNK_BYTES });

/**
 * Each line keeps its ending, so that the lines add up to the file byte for byte.
 * @param {string} path
 * @returns {string[]}
 */
export const readLines = (path) => readFileSync(path, 'utf8').match(/[^\n]*\n|[^\n]+/g) ?? [];

/** @param {string} path */
export async function fingerprint(path) {
  const hash = createHash('sha256');
  let bytes = 0;
  for await (const chunk of readChunks(path)) {
    hash.update(chunk);
    bytes += chunk.length;
  }
  return { bytes, sha256: hash.digest('hex') };
}
