import { corrupt, failure, naming, type KfifoError } from '../base/errors.js';
import { Side, Status, type Answer, type QueueCore, type Shape } from '../engine/contract.js';
import { tooMany } from '../kinds/description.js';
import { kindOf } from '../kinds/registry.js';

/** The error for a status that an end cannot carry on from. `amount` is the size or time in question. */
export function endFailure(
  queue: QueueCore,
  side: Side,
  status: Answer,
  amount: number,
): KfifoError {
  return naming(queue.name, failureFor(queue.shape, side, status, amount));
}

function failureFor(shape: Shape, side: Side, status: Answer, amount: number): KfifoError {
  const [self, peer] = side === Side.Writer ? ['writer', 'reader'] : ['reader', 'writer'];
  const kind = kindOf(shape);
  switch (status) {
    case Status.Closed:
      return failure('CLOSED', `the ${self} is closed; get a new one with queue.${self}()`);
    case Status.Pending:
      return failure('TIMEOUT', `the wait timed out after ${amount} ms, and nothing was moved`);
    case Status.Ended:
      return failure(
        'ENDED',
        'the stream has ended, and takes no more writes. queue.reopen() takes that back and keeps the unread messages; a writer that others will follow should leave with close(), not end()',
      );
    case Status.TooLarge:
      return failure(
        'TOO_LARGE',
        side === Side.Writer
          ? kind.whyTooLarge(shape, amount)
          : tooMany(amount, kind.carries, shape),
      );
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
