import { corrupt, failure, type KfifoErrorKind } from '../../base/errors.js';
import { Status, type Answer } from '../contract.js';
import { addon } from './addon.js';

const ERROR_KINDS = new Map<Answer, KfifoErrorKind>([
  [Status.Invalid, 'INVALID_ARGUMENT'],
  [Status.TooLarge, 'TOO_LARGE'],
  [Status.Corrupt, 'CORRUPT'],
  [Status.EndTaken, 'END_TAKEN'],
  [Status.Exists, 'EXISTS'],
  [Status.NotFound, 'NOT_FOUND'],
  [Status.Mismatch, 'MISMATCH'],
  [Status.NoSpace, 'NO_SPACE'],
  [Status.Unsupported, 'UNSUPPORTED'],
  [Status.Denied, 'DENIED'],
  [Status.Replaced, 'REPLACED'],
]);

/** For the calls that kfifo_last_error explains. */
export function explained(answer: Answer): number {
  if (answer >= 0) return answer;
  throw failure(ERROR_KINDS.get(answer) ?? 'SYSTEM', addon.lastError());
}

/** For the calls that only bad memory can fail. */
export function intact(answer: Answer): void {
  if (answer < 0) throw corrupt();
}
