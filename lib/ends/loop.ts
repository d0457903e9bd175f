/** A `for await` that a signal can stop, and that goes on past messages which cannot be decoded. */
import { checkFunction, checkOptions } from '../base/arguments.js';
import type { KfifoError } from '../base/errors.js';
import { checkSignal, type WaitLimits } from '../waiting/wait-options.js';

export interface LoopOptions {
  /**
   * When it aborts, the loop ends without an error, and takes nothing more.
   *
   * The queue may be closed at the same moment.
   */
  until?: AbortSignal | undefined;
  /**
   * Gets the error of each message that cannot be decoded, and the loop goes on.
   *
   * What it throws ends the loop.
   */
  onError?: ((error: KfifoError) => void) | undefined;
}

/** @internal */
export interface Steps<V> {
  /** The next result. `recover` is given what goes wrong, without a promise more for each value. */
  next(limits: WaitLimits, recover?: Recover<V>): Promise<IteratorResult<V>>;
  /** The error of a message that is consumed, but was kept for the next read. */
  takeKeptError(): KfifoError | undefined;
}

/** @internal */
export type Recover<V> = (error: unknown) => Promise<IteratorResult<V>>;

/** @internal */
export const iteratorOf = <V>(
  next: () => Promise<IteratorResult<V>>,
): AsyncIterableIterator<V> => ({
  next,
  [Symbol.asyncIterator]() {
    return this;
  },
});

/** @internal */
export function loop<V>(steps: Steps<V>, given: unknown): AsyncIterableIterator<V> {
  const options = checkOptions('the options of a loop', given, ['until', 'onError']);
  const signal = checkSignal('until', options.until);
  const { onError } = options as LoopOptions;
  if (onError !== undefined) checkFunction('onError', onError);
  const limits = { timeout: Infinity, signal };

  // eslint-disable-next-line @typescript-eslint/require-await -- what onError throws is a rejection
  async function finish(): Promise<IteratorResult<V>> {
    const error = onError && steps.takeKeptError();
    if (error) onError(error);
    return { value: undefined, done: true };
  }

  async function recover(first: unknown): Promise<IteratorResult<V>> {
    for (let error = first as KfifoError; ;) {
      const isUndecodable = error.code === 'ERR_KFIFO_CODEC';
      const isStop = error.name === 'AbortError' || error.code === 'ERR_KFIFO_CLOSED';
      if (!(isUndecodable ? onError : isStop && signal?.aborted)) throw error;
      if (isUndecodable) onError?.(error);
      if (signal?.aborted) return finish();
      try {
        return await steps.next(limits);
      } catch (next) {
        error = next as KfifoError;
      }
    }
  }

  return iteratorOf(() => (signal?.aborted ? finish() : steps.next(limits, recover)));
}
