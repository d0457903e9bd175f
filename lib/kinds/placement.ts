import { checkAttached, checkInteger, checkOptions } from '../base/arguments.js';
import { failure, invalid, show } from '../base/errors.js';
import type { Place } from '../engine/contract.js';

export type SharedMemory = SharedArrayBuffer | ArrayBufferView;

/** Where to find a named queue. */
export interface NameOptions {
  /**
   * Default: /dev/shm where there is one. Else on macOS the user's folder for temporary files, on
   * Windows %TEMP%, and elsewhere /tmp.
   */
  directory?: string | undefined;
  /** A user id to trust besides this process's own, or `'any'`. */
  owner?: number | 'any' | undefined;
}

/** With none of these, a queue has private memory, which workers reach through its `handle`. */
export interface Placement extends NameOptions {
  /**
   * Shares the queue with other processes. It keeps its content until `unlink`.
   *
   * It has 1 to 200 bytes, with no control character and none of `/ \ : * ? " < > |`.
   *
   * Once the name has led to another queue for about a second, with no live peer on this one,
   * writes fail with `ERR_KFIFO_REPLACED`, and so do reads when it is empty. What was written in
   * that second stays here, for a reader of your own. A thread that never lets its event loop turn
   * can make up to 255 more writes first. A name that is merely gone is no error.
   */
  name?: string | undefined;
  /** Permissions of a new named queue, whatever the umask. Default: `0o600`. */
  mode?: number | undefined;
  /**
   * Builds the queue in the caller's SharedArrayBuffer, or in a view of one.
   *
   * A view must start on a multiple of 8. `open` takes the memory itself as well as a handle.
   */
  memory?: SharedMemory | undefined;
}

declare const carried: unique symbol;

/** Names a queue to `open`. It survives postMessage and workerData; a named queue's, JSON too. */
export interface Handle<Class extends string, Content = unknown> {
  readonly kfifo: Class;
  readonly [carried]?: Content;
}

export const NAME_OPTIONS = ['directory', 'owner'] as const;
export const PLACEMENT_OPTIONS = ['name', 'mode', 'memory', ...NAME_OPTIONS] as const;

/** A NUL or half a surrogate pair would silently name another file. */
function checkPath(what: string, text: unknown): string {
  if (typeof text === 'string' && text !== '' && !text.includes('\0') && text.isWellFormed())
    return text;
  throw invalid(what, 'well-formed text that is not empty and has no NUL', text);
}

function isShared(buffer: unknown): buffer is SharedArrayBuffer {
  try {
    return typeof Reflect.get(SharedArrayBuffer.prototype, 'byteLength', buffer) === 'number';
  } catch {
    return false;
  }
}

function checkMemory(memory: unknown): Uint8Array {
  if (isShared(memory)) return new Uint8Array(memory, 0, memory.byteLength);
  if (!ArrayBuffer.isView(memory) || !isShared(memory.buffer)) {
    throw invalid('memory', 'a SharedArrayBuffer or a view of one', memory);
  }
  if (memory.byteOffset % 8 !== 0)
    throw invalid(`the memory's byteOffset`, 'a multiple of 8', memory.byteOffset);
  const bytes = new Uint8Array(memory.buffer, memory.byteOffset, memory.byteLength);
  checkAttached('memory', bytes);
  return bytes;
}

export function checkPlacement(options: Record<string, unknown>): Place {
  const { name, directory, mode, owner, memory } = options;
  if (name === undefined) {
    const stray = ['directory', 'mode', 'owner'].find((key) => options[key] !== undefined);
    if (stray)
      throw failure('INVALID_ARGUMENT', `the option '${stray}' is for a queue with a name`);
    if (memory === undefined) return {};
    const bytes = checkMemory(memory);
    if (bytes.length > 0) return { memory: bytes };
    throw failure('INVALID_ARGUMENT', 'the memory has 0 bytes; see bytesNeeded');
  }
  if (memory !== undefined)
    throw failure('INVALID_ARGUMENT', 'a queue has a name or lies in given memory, not both');
  const place: Place = { name: checkPath('name', name) };
  if (directory !== undefined) place.directory = checkPath('directory', directory);
  if (mode !== undefined) place.mode = checkInteger('mode', mode, 0o600, 0o777);
  if (owner !== undefined)
    place.owner = owner === 'any' ? owner : checkInteger('owner', owner, 0, 0xffffffff);
  return place;
}

/** A handle's fields, less its class. */
export function checkHandle(
  className: string,
  handle: unknown,
  known: readonly string[],
): Record<string, unknown> {
  const { kfifo, ...fields } =
    typeof handle === 'object' ? ({ ...handle } as Record<string, unknown>) : {};
  if (typeof kfifo !== 'string')
    throw invalid(
      'the queue to open',
      known.includes('name') ? `a name, a queue's handle or its memory` : `a queue's handle`,
      handle,
    );
  if (kfifo !== className)
    throw failure('MISMATCH', `the handle is of a ${show(kfifo)}, not of a ${className}`);
  return checkOptions('a handle', fields, known);
}

/** The place that the first argument of `open` names. */
export function checkTarget(
  className: string,
  target: unknown,
  options: Record<string, unknown>,
): Place {
  const { directory, owner } = options;
  if (typeof target === 'string') return checkPlacement({ name: target, directory, owner });
  if (isShared(target) || ArrayBuffer.isView(target))
    return checkPlacement({ memory: target, directory, owner });

  const place = checkHandle(className, target, ['name', 'memory', ...NAME_OPTIONS]);
  if (place.name === undefined && place.memory === undefined) {
    throw failure('INVALID_ARGUMENT', 'the handle has neither a name nor memory');
  }
  place.directory = directory ?? place.directory;
  return checkPlacement({ ...place, owner: owner ?? place.owner });
}
