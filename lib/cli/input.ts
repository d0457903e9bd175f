/** How a stream of bytes is cut up for each kind of queue. docs/cli.md has the rules. */
import { constants } from 'node:buffer';
import { reasonOf } from '../base/errors.js';
import { encodeCbor } from '../codecs/cbor/encode.js';
import { checkCodec } from '../codecs/codecs.js';
import type { Shape } from '../engine/contract.js';
import { kindOf } from '../kinds/registry.js';
import { Exit, Refusal } from './exit.js';
import { fromJson } from './json/parse.js';
import { LineSplitter } from './lines.js';
import { counted } from './output.js';
import { holdsElements, holdsLines } from './queues.js';

/** Yields messages, or for a Fifo runs of whole elements. */
export interface Cutter {
  /** What the user is told has been stored. */
  unit: 'line' | 'element' | 'byte' | 'message';
  push(chunk: Buffer): Iterable<Buffer>;
  finish(): Iterable<Buffer>;
}

/** A message for each line, or none where `messageOf` gives none. */
function lines(splitter: LineSplitter, messageOf: (line: Buffer) => Buffer | undefined): Cutter {
  function* messages(all: Iterable<Buffer>): Generator<Buffer> {
    for (const line of all) {
      const message = messageOf(line);
      if (message) yield message;
    }
  }
  return {
    unit: 'line',
    push: (chunk) => messages(splitter.push(chunk)),
    finish: () => messages(splitter.finish()),
  };
}

/** False for a blank line. The parsed value is thrown away, since its big numbers are rounded. */
function holdsJson(line: Buffer, splitter: LineSplitter): boolean {
  try {
    const text = line.toString();
    if (/^[ \t]*$/.test(text)) return false;
    JSON.parse(text);
    return true;
  } catch (error) {
    throw splitter.refusal(`is not one JSON value: ${reasonOf(error)}; give one a line`);
  }
}

function textLines(shape: Shape): Cutter {
  const splitter = new LineSplitter(kindOf(shape).valueLimit(shape));
  const isText = shape.format === 'utf8';
  return lines(splitter, (line) => (isText || holdsJson(line, splitter) ? line : undefined));
}

function cborLines(shape: Shape): Cutter {
  const limit = kindOf(shape).valueLimit(shape);
  // The limit is on the CBOR, of which one byte prints as up to 22. This only bounds the memory.
  const longest = Math.min(32 * limit + 2 ** 20, constants.MAX_STRING_LENGTH);
  const splitter = new LineSplitter(longest, 'lines of JSON');
  function encode(line: Buffer): Uint8Array {
    try {
      return encodeCbor(fromJson(line.toString())).filled();
    } catch (error) {
      throw splitter.refusal(`cannot be stored as CBOR: ${reasonOf(error)}`);
    }
  }
  return lines(splitter, (line) => {
    if (!holdsJson(line, splitter)) return undefined;
    const message = encode(line);
    if (message.length <= limit) return Buffer.from(message);
    throw splitter.refusal(
      `is too large: it makes ${message.length} bytes of CBOR, and this queue's messages have at most ${limit}`,
    );
  });
}

function elements({ elementSize }: Shape): Cutter {
  let rest = Buffer.alloc(0);
  return {
    unit: 'element',
    push(chunk) {
      const bytes = Buffer.concat([rest, chunk]);
      const end = bytes.length - (bytes.length % elementSize);
      rest = bytes.subarray(end);
      return [bytes.subarray(0, end)];
    },
    finish() {
      if (rest.length === 0) return [];
      const part = counted(rest.length, 'byte');
      throw new Refusal(Exit.BadData, `the input ends ${part} into an element of ${elementSize}`);
    },
  };
}

function pieces(shape: Shape): Cutter {
  const most = Math.max(1, kindOf(shape).valueLimit(shape));
  return {
    unit: 'byte',
    *push(chunk) {
      for (let at = 0; at < chunk.length; at += most) yield chunk.subarray(at, at + most);
    },
    finish: () => [],
  };
}

/** Only its codec knows where an encoded value ends, so all of the input is one. */
function oneMessage(shape: Shape): Cutter {
  const limit = kindOf(shape).valueLimit(shape);
  const chunks: Buffer[] = [];
  let size = 0;
  return {
    unit: 'message',
    push(chunk) {
      chunks.push(chunk);
      if ((size += chunk.length) <= limit) return [];
      throw new Refusal(Exit.BadData, `the input is too large for one message of ${limit} bytes`);
    },
    finish() {
      if (size === 0) return [];
      const message = Buffer.concat(chunks);
      try {
        if (shape.format === 'v8') checkCodec('v8').decode(message);
      } catch {
        throw new Refusal(Exit.BadData, 'the input is not a value from v8.serialize');
      }
      return [message];
    },
  };
}

export function cutterFor(shape: Shape): Cutter {
  if (holdsElements(shape)) return elements(shape);
  if (holdsLines(shape)) return shape.format === 'cbor' ? cborLines(shape) : textLines(shape);
  return shape.format === 'bytes' ? pieces(shape) : oneMessage(shape);
}
