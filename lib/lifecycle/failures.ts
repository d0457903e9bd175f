import { failure, type KfifoError } from '../base/errors.js';
import { Kind, Side, Status, type Answer, type Shape } from '../engine/contract.js';
import { Limit, recordLimit } from '../engine/layout.js';

export function corrupt(): KfifoError {
  return failure(
    'CORRUPT',
    `the queue's memory holds an impossible counter or length; close the queue, unlink its name if it has one, and create it anew`,
  );
}

/** The largest message that a queue can ever hold. */
export function messageLimit({
  kind,
  capacity,
  elementSize,
  lengthBytes,
  maxBytes,
}: Shape): number {
  if (kind === Kind.Slots) return elementSize;
  if (kind === Kind.Linked) return Math.min(maxBytes || Infinity, Limit.DataBytes - 4);
  return recordLimit(lengthBytes, capacity);
}

function whyTooLarge(shape: Shape, side: Side, amount: number): string {
  const { capacity, lengthBytes } = shape;
  if (side === Side.Reader || shape.kind === Kind.Elements) {
    const unit = shape.kind === Kind.Elements ? 'elements' : 'messages';
    return `${amount} ${unit} never fit a queue of capacity ${capacity}; wait for fewer, or create a larger queue`;
  }
  if (shape.kind !== Kind.Records) {
    const option = shape.kind === Kind.Slots ? 'slotSize' : 'maxBytes';
    return `a ${amount}-byte message never fits this queue (at most ${messageLimit(shape)}); create the queue with a larger ${option}`;
  }
  const fieldLimit = recordLimit(lengthBytes, Infinity);
  if (amount > fieldLimit && lengthBytes < 4) {
    const enough = amount > 0xffff ? 4 : 2;
    return `a ${amount}-byte record does not fit a ${lengthBytes}-byte length field (at most ${fieldLimit}); create the queue with lengthBytes: ${enough}`;
  }
  return `a ${amount}-byte record never fits a ring of ${capacity} bytes (at most ${messageLimit(shape)}); create the queue with a larger capacity`;
}

/** The error for a status that an end cannot carry on from. `amount` is the size in question. */
export function endFailure(shape: Shape, side: Side, status: Answer, amount: number): KfifoError {
  const [self, peer] = side === Side.Writer ? ['writer', 'reader'] : ['reader', 'writer'];
  switch (status) {
    case Status.Closed:
      return failure('CLOSED', `the ${self} is closed; get a new one with queue.${self}()`);
    case Status.Ended:
      return failure(
        'ENDED',
        'the stream has ended, and takes no more writes. queue.reopen() takes that back and keeps the unread messages; a writer that others will follow should leave with close(), not end()',
      );
    case Status.TooLarge:
      return failure('TOO_LARGE', whyTooLarge(shape, side, amount));
    case Status.PeerDied:
      return failure(
        'PEER_DIED',
        `the last ${peer} died, aborted, or left without close(); wait again for a new one, or attach with failWhenPeer: 'never'`,
      );
    case Status.PeerLeft:
      return failure('PEER_LEFT', `the last ${peer} has closed; wait again for a new one`);
    case Status.Replaced:
      return failure(
        'REPLACED',
        `the queue's name now leads to another queue, and this one has no ${peer} left; open the name again${side === Side.Writer ? ', after taking what is unread from this queue with a reader of your own' : ''}`,
      );
    case Status.NoSpace:
      return failure('NO_SPACE', `there is no memory for a message of ${amount} bytes`);
    case Status.Invalid:
      return failure(
        'INVALID_ARGUMENT',
        side === Side.Writer
          ? 'the writer has a reservation open; commit it first, or commit(0)'
          : `cannot read into a view of the queue's own memory; use another array`,
      );
    default:
      return corrupt();
  }
}
