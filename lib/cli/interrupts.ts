/** A signal unwinds the command like a failure, so its end is closed, not reported as dead. */
import { constants } from 'node:os';
import { Exit, Refusal } from './exit.js';

export class Interruption extends Refusal {
  constructor(signal: NodeJS.Signals) {
    super(Exit.Signal + constants.signals[signal], `stopped by ${signal}`);
  }
}

/** As `work()`, but a signal rejects it. The caller then closes the queue, which halts the work. */
export function untilSignal(work: () => Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
      process.once(signal, () => reject(new Interruption(signal)));
    work().then(resolve, reject);
  });
}
