import { failure } from '../base/errors.js';
import { Policy, type Memory, type QueueCore } from './contract.js';
import { Limit } from './layout.js';

export function allocateShared(size: number): Uint8Array {
  if (typeof SharedArrayBuffer === 'undefined') {
    throw failure(
      'UNSUPPORTED',
      'there is no SharedArrayBuffer here; a page must be cross-origin isolated to have it: ' +
        'serve it with Cross-Origin-Opener-Policy: same-origin and ' +
        'Cross-Origin-Embedder-Policy: require-corp. In Node.js, only a V8 flag such as ' +
        '--enable-sharedarraybuffer-per-context takes it away',
    );
  }
  try {
    return new Uint8Array(new SharedArrayBuffer(size));
  } catch (cause) {
    throw failure('NO_SPACE', `cannot allocate ${size} bytes; choose a smaller queue`, { cause });
  }
}

export function headerOf({ buffer, byteOffset }: Uint8Array): Int32Array {
  return new Int32Array(buffer, byteOffset, Limit.HeaderBytes / 4);
}

export function memoryOf(bytes: Uint8Array, dataOffset: number, size: number): Memory {
  return { header: headerOf(bytes), data: bytes.subarray(dataOffset, dataOffset + size) };
}

/** The ArrayBuffers over queues' memory. Any two of them may overlap. */
export const exposedBuffers = new WeakSet<ArrayBufferLike>();

/** The queue's memory, for the calls that return views of it. */
export function viewableMemory(queue: QueueCore): Memory {
  const memory = queue.memory();
  if (memory) return memory;
  throw failure(
    'UNSUPPORTED',
    'this runtime refuses external ArrayBuffers, so named memory has no views; use the calls that copy',
  );
}

/** The data area, if a reader may look at it in place. */
export function readableData(queue: QueueCore): Uint8Array | undefined {
  return queue.shape.overflow === Policy.Reject ? queue.memory()?.data : undefined;
}
