import { failure, type KfifoError } from '../base/errors.js';
import { Status, type Answer } from '../engine/contract.js';

/** Whether the error's code is `ERR_KFIFO_` and one of these. */
export function isOneOf(error: unknown, ...kinds: string[]): boolean {
  const code = (error as Partial<KfifoError> | undefined)?.code;
  return kinds.some((kind) => code === `ERR_KFIFO_${kind}`);
}

export const isDeparture = (error: unknown): boolean => isOneOf(error, 'PEER_LEFT', 'PEER_DIED');

export const isWithdrawal = (error: unknown): boolean =>
  isOneOf(error, 'TIMEOUT') || (error as Error).name === 'AbortError';

/** The error for a status that means that a channel is over. */
export function channelFailure(status: Answer): KfifoError | undefined {
  switch (status) {
    case Status.Closed:
      return failure('CLOSED', 'the channel is closed; create a new one');
    case Status.PeerLeft:
      return failure('PEER_LEFT', 'the peer has closed the channel; create a new one');
    case Status.PeerDied:
      return failure('PEER_DIED', `the channel's peer died, or exited without close()`);
    default:
      return undefined;
  }
}
