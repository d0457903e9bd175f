/**
 * Any message as one line that is safe for a terminal. It is for people, and refuses nothing.
 *
 *   utf8, json              the text, with control characters as \u000a
 *   cbor                    JSON, as `read` prints it
 *   v8                      the value as util.inspect shows it
 *   bytes, a custom codec   "GET\x00\xff"
 *   a Fifo                  a number, quoted bytes, or {"id":7,"x":0.5} for a struct
 *   what cannot be decoded  <undecodable: why> and the quoted bytes
 *   one that is too long    its size and its first 64 bytes
 */
import { isUtf8 } from 'node:buffer';
import { inspect } from 'node:util';
import { deserialize } from 'node:v8';
import { printable, reasonOf } from '../base/errors.js';
import { layoutOf, parseFormat } from '../codecs/elements.js';
import type { Shape } from '../engine/contract.js';
import { holdsElements } from './queues.js';
import { bufferOf, cborAsJson, jsonOnOneLine } from './render.js';

/** Escapes can make a text many times as long, and a string has a limit. */
const MOST_BYTES = 16 * 1024 * 1024;
const MOST_BYTES_AT_TERMINAL = 64 * 1024;
const MOST_VALUES = 1 << 20;
const EXCERPT_BYTES = 64;

const IN_FULL = {
  depth: null,
  maxArrayLength: null,
  maxStringLength: null,
  breakLength: Infinity,
  compact: true,
};

type Decode = (message: Buffer) => string;

function quoteBytes(bytes: Buffer): string {
  const escape = (byte: string): string =>
    '"\\'.includes(byte) ? `\\${byte}` : `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return `"${bytes.toString('latin1').replace(/[^ -~]|["\\]/g, escape)}"`;
}

function textOf(message: Buffer): string {
  if (isUtf8(message)) return message.toString();
  throw new Error('it is not valid UTF-8');
}

function jsonOf(message: Buffer): string {
  const line = jsonOnOneLine(textOf(message));
  // As with line breaks, a tab in valid JSON can only be white space.
  if (line !== undefined) return line.replaceAll('\t', ' ');
  throw new Error('it is not one JSON value');
}

/** A value that is referred to twice is printed twice, so a short message can print without end. */
function boundedForPrinting(value: unknown): unknown {
  const ancestors = new Set<object>();
  let left = MOST_VALUES;
  function count(each: unknown): void {
    if ((left -= typeof each === 'string' ? 1 + (each.length >> 4) : 1) < 0)
      throw new Error('it is too large to show');
    if (typeof each !== 'object' || each === null || ancestors.has(each)) return;
    if (ArrayBuffer.isView(each) || each instanceof ArrayBuffer)
      return void (left -= each.byteLength >> 4);
    ancestors.add(each);
    if (each instanceof Map || each instanceof Set) for (const part of each) count(part);
    else for (const key of Reflect.ownKeys(each)) count(Reflect.get(each, key));
    ancestors.delete(each);
  }
  count(value);
  return value;
}

const DECODERS = new Map<string, Decode>([
  ['utf8', textOf],
  ['json', jsonOf],
  ['cbor', cborAsJson],
  // Not as JSON, since these values may have cycles.
  ['v8', (message) => inspect(boundedForPrinting(deserialize(message)), IN_FULL)],
]);

function printElement(value: unknown): string {
  if (value instanceof Uint8Array) return quoteBytes(bufferOf(value));
  if (typeof value === 'number' || typeof value === 'bigint')
    return Object.is(value, -0) ? '-0' : String(value);
  const fields = Object.entries(value as object);
  return `{${fields.map(([name, field]) => `${JSON.stringify(name)}:${printElement(field)}`).join(',')}}`;
}

function elementDecoder({ format, elementSize }: Shape): Decode | undefined {
  const type = parseFormat(format);
  const layout = type && layoutOf(type);
  if (layout?.size !== elementSize) return undefined;
  return ({ buffer, byteOffset, length }) =>
    printElement(layout.read(new DataView(buffer, byteOffset, length), 0));
}

export function previewerFor(shape: Shape): (message: Uint8Array) => string {
  const decode =
    (holdsElements(shape) ? elementDecoder(shape) : DECODERS.get(shape.format)) ?? quoteBytes;
  const mostBytes = process.stdout.isTTY ? MOST_BYTES_AT_TERMINAL : MOST_BYTES;
  return (bytes) => {
    const message = bufferOf(bytes);
    if (message.length > mostBytes)
      return `<${message.length} bytes, too long to show> ${quoteBytes(message.subarray(0, EXCERPT_BYTES))}...`;
    try {
      return printable(decode(message));
    } catch (error) {
      return `<undecodable: ${printable(reasonOf(error))}> ${quoteBytes(message)}`;
    }
  };
}
