/**
 * How a channel's messages lie in its rings. A message that fits one piece is one record. Any other,
 * the empty one included, is an empty record, a record of its size, and then its pieces. An empty
 * record in place of the size or of a piece withdraws the message.
 */
import { failure, type KfifoError } from '../base/errors.js';
import { Status, type Answer } from '../engine/contract.js';

/** What the rings' headers name as their codec. */
export const CHANNEL_FORMAT = 'kfifo-channel';

export const SIZE_BYTES = 4;

/** The most to copy in one try at a long message, so that the event loop can turn in between. */
export const BYTES_PER_TRY = 256 * 1024;

/** Several pieces fit a ring, so that the writer can add one while the reader takes another. */
export const pieceBytes = (capacity: number): number => Math.min(capacity / 4, 128 * 1024);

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
