/** How the command fails. Scripts depend on these numbers; --help lists them. */
import { KfifoError, type KfifoErrorCode } from '../base/errors.js';

export const enum Exit {
  Ok = 0,
  Failed = 1,
  Usage = 2,
  NotFound = 3,
  BadData = 4,
  EndTaken = 5,
  Ended = 6,
  PeerDied = 7,
  Unusable = 8,
  Denied = 9,
  /** Plus the signal's number, as a shell reports it. */
  Signal = 128,
}

export class Refusal extends Error {
  constructor(
    readonly exit: Exit,
    message: string,
  ) {
    super(message);
  }
}

const EXITS: Partial<Record<KfifoErrorCode, Exit>> = {
  ERR_KFIFO_INVALID_ARGUMENT: Exit.Usage,
  ERR_KFIFO_NOT_FOUND: Exit.NotFound,
  ERR_KFIFO_TOO_LARGE: Exit.BadData,
  ERR_KFIFO_END_TAKEN: Exit.EndTaken,
  ERR_KFIFO_ENDED: Exit.Ended,
  ERR_KFIFO_PEER_DIED: Exit.PeerDied,
  ERR_KFIFO_MISMATCH: Exit.Unusable,
  ERR_KFIFO_CORRUPT: Exit.Unusable,
  ERR_KFIFO_REPLACED: Exit.Unusable,
  ERR_KFIFO_DENIED: Exit.Denied,
};

export function exitOf(error: unknown): Exit {
  if (error instanceof Refusal) return error.exit;
  return (error instanceof KfifoError && EXITS[error.code]) || Exit.Failed;
}
