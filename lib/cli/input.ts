/** How a stream of bytes is cut up for each kind of queue. */
import { reasonOf } from '../base/errors.js';
import { checkCodec } from '../codecs/codecs.js';
import type { Shape } from '../engine/contract.js';
import { kindOf } from '../kinds/registry.js';
import { Exit, Refusal } from './exit.js';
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

function lines(shape: Shape): Cutter {
  const splitter = new LineSplitter(kindOf(shape).valueLimit(shape));
  // The parsed value is thrown away: storing it again would round big numbers.
  function* validJson(candidates: Iterable<Buffer>): Generator<Buffer> {
    for (const line of candidates) {
      try {
        const text = line.toString();
        if (/^[ \t]*$/.test(text)) continue;
        JSON.parse(text);
      } catch (error) {
        throw splitter.refusal(`is not one JSON value: ${reasonOf(error)}; give one a line`);
      }
      yield line;
    }
  }
  const checked = shape.format === 'json' ? validJson : (all: Iterable<Buffer>) => all;
  return {
    unit: 'line',
    push: (chunk) => checked(splitter.push(chunk)),
    finish: () => checked(splitter.finish()),
  };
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
  if (holdsLines(shape)) return lines(shape);
  return shape.format === 'bytes' ? pieces(shape) : oneMessage(shape);
}
