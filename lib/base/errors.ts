import { arrayTypeOf } from './typed-arrays.js';

export type KfifoErrorKind =
  | 'INVALID_ARGUMENT'
  | 'TOO_LARGE'
  | 'BUFFER_TOO_SMALL'
  | 'CODEC'
  | 'END_TAKEN'
  | 'ENDED'
  | 'CLOSED'
  | 'TIMEOUT'
  | 'PEER_DIED'
  | 'PEER_LEFT'
  | 'REPLACED'
  | 'EXISTS'
  | 'NOT_FOUND'
  | 'MISMATCH'
  | 'CORRUPT'
  | 'NO_SPACE'
  | 'UNSUPPORTED'
  | 'DENIED'
  | 'SYSTEM';

export type KfifoErrorCode = `ERR_KFIFO_${KfifoErrorKind}`;

/** Of any realm: in a test runner's sandbox, Node's own errors are no instances of `Error`. */
function isError(value: unknown): value is Error {
  if (value instanceof Error) return true;
  const tag = Object.prototype.toString.call(value);
  return tag === '[object Error]' || tag === '[object DOMException]';
}

/** Every failure but an abort. A call that throws one has changed nothing, unless it says so. */
export class KfifoError extends Error {
  readonly code: KfifoErrorCode;
  /** With `ERR_KFIFO_CODEC` from a read: the message that could not be decoded. */
  declare readonly bytes?: Uint8Array;
  /** From `sendMany`: how many of the values were stored. */
  declare readonly sent?: number;

  constructor(
    code: KfifoErrorCode,
    message: string,
    details: { cause?: unknown; bytes?: Uint8Array } = {},
  ) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = code;
    if (details.bytes) this.bytes = details.bytes;
  }

  /** @internal Also true of the errors of another copy of the package, of any version. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
    if (this !== KfifoError || !isError(value) || value.name !== 'KfifoError') return false;
    const { code } = value as { code?: unknown };
    return typeof code === 'string' && code.startsWith('ERR_KFIFO_');
  }
}
KfifoError.prototype.name = 'KfifoError';

/** Replaces control characters with escapes, so that text from a queue cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function failure(
  kind: KfifoErrorKind,
  message: string,
  details?: { cause?: unknown; bytes?: Uint8Array },
): KfifoError {
  return new KfifoError(`ERR_KFIFO_${kind}`, printable(message), details);
}

/** The same failure, in words that say which queue it is about. */
export function naming(name: string | undefined, error: KfifoError): KfifoError {
  if (name === undefined) return error;
  return new KfifoError(error.code, `queue '${printable(name)}': ${error.message}`);
}

/** A value as an error quotes it. Runs none of the value's own code. */
export function show(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return `'${value.length > 60 ? `${value.slice(0, 60)}…` : value}'`;
    case 'bigint':
      return `${value}n`;
    case 'function':
      return 'a function';
    case 'object':
      if (value === null) return 'null';
      if (ArrayBuffer.isView(value)) return `a ${arrayTypeOf(value) ?? 'DataView'}`;
      return Array.isArray(value) ? 'an array' : 'an object';
    default:
      return String(value);
  }
}

export function invalid(what: string, expected: string, value: unknown): KfifoError {
  return failure('INVALID_ARGUMENT', `${what} must be ${expected}, not ${show(value)}`);
}

export function reasonOf(cause: unknown): string {
  return isError(cause) ? cause.message : show(cause);
}

/** Shaped like the error that Node's own calls reject with. */
export function abortError(signal: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: signal.reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}

export function corrupt(): KfifoError {
  return failure(
    'CORRUPT',
    `the queue's memory holds an impossible counter or length; close the queue, unlink its name if it has one, and create it anew`,
  );
}
