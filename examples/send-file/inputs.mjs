// Chooses and describes what the demo sends.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import {
  accessSync,
  constants,
  createReadStream,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/**
 * @typedef {Buffer | string | object} Piece
 * @typedef {object} Input
 * @property {string} path
 * @property {number} bytes
 * @property {string} sha256
 * @property {number} longest the most bytes that a piece has
 * @property {{ count: number, unit: string }} [pieces] where a rate of them means something
 * @property {() => AsyncIterable<Piece[]> | Iterable<Piece[]>} rounds the pieces, some at a time
 */

const CHUNK_BYTES = 64 * 1024;
/** Twice the ring, so that the writer must wait. Holding much more would time the allocator. */
const CHUNKS_A_ROUND = 32;
const LINES_A_ROUND = 65_536;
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
const readChunks = (path) => createReadStream(path, { highWaterMark: CHUNK_BYTES });

/**
 * Each line keeps its ending, so that the lines add up to the file byte for byte.
 * @param {string} path
 */
function readLines(path) {
  const content = readFileSync(path);
  const lines = [];
  for (let start = 0, end; start < content.length; start = end) {
    end = content.indexOf('\n', start) + 1 || content.length;
    lines.push(content.toString('utf8', start, end));
  }
  return lines;
}

/** @param {string} path */
async function fingerprint(path) {
  const hash = createHash('sha256');
  let bytes = 0;
  for await (const chunk of readChunks(path)) {
    hash.update(chunk);
    bytes += chunk.length;
  }
  return { bytes, sha256: hash.digest('hex') };
}

/**
 * @param {string} path
 * @returns {Promise<Input>}
 */
export async function asChunks(path) {
  async function* rounds() {
    let round = [];
    for await (const chunk of readChunks(path)) {
      if (round.push(chunk) < CHUNKS_A_ROUND) continue;
      yield round;
      round = [];
    }
    if (round.length > 0) yield round;
  }
  return { path, ...(await fingerprint(path)), longest: CHUNK_BYTES, rounds };
}

/**
 * @param {string} path
 * @returns {Promise<Input>}
 */
export async function asLines(path) {
  const lines = readLines(path);
  const longest = lines.reduce((most, line) => Math.max(most, Buffer.byteLength(line)), 0);
  function* rounds() {
    for (let at = 0; at < lines.length; at += LINES_A_ROUND)
      yield lines.slice(at, at + LINES_A_ROUND);
  }
  return {
    path,
    ...(await fingerprint(path)),
    longest,
    pieces: { count: lines.length, unit: 'lines' },
    rounds,
  };
}

/**
 * The parsed package.json of each package beside the sample text's. Their size and their SHA-256
 * are those of their JSON.
 * @returns {Input}
 */
export function manifests() {
  const folder = join(SAMPLE_TEXT, '../../..');
  const objects = readdirSync(folder)
    .map((name) => join(folder, name, 'package.json'))
    .filter((path) => existsSync(path))
    .map((path) => JSON.parse(readFileSync(path, 'utf8')));
  const texts = objects.map((object) => JSON.stringify(object));
  const sizes = texts.map((text) => Buffer.byteLength(text));
  return {
    path: join(folder, '*', 'package.json'),
    bytes: sizes.reduce((sum, size) => sum + size),
    sha256: createHash('sha256').update(texts.join('')).digest('hex'),
    // At worst, the 4 bytes of `0.1,` become the 9 of a double.
    longest: 3 * Math.max(...sizes),
    pieces: { count: objects.length, unit: 'objects' },
    rounds: () => [objects],
  };
}
