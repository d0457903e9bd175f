import { checkFunction, checkInteger, checkOptions } from '../base/arguments.js';
import { show } from '../base/errors.js';
import type { NativeQueue } from '../engine/native/native-queue.js';
import { callUserCode } from '../waiting/clock.js';

export interface BacklogWarning {
  label: string;
  /** Messages, since the queue was created. */
  written: number;
  read: number;
  waiting: number;
}

export interface BacklogOptions {
  /** Warn when more messages than this wait. Default: 100,000. */
  threshold?: number | undefined;
  /** The least milliseconds between two warnings, over all threads. Default: 10,000. */
  interval?: number | undefined;
  /** Runs in the writer's thread. Default: `process.emitWarning`. */
  onWarning?: ((warning: BacklogWarning) => void) | undefined;
}

export type Backlog = Required<BacklogOptions>;

/** Other writers add to the backlog too, so each writer checks it at least this often. */
const MOST_WRITES_UNCHECKED = 256;

function emitWarning({ label, written, read, waiting }: BacklogWarning): void {
  const message = `the queue ${show(label)} has ${waiting} messages waiting (${written} written, ${read} read); its reader is not keeping up`;
  process.emitWarning(message, 'KfifoBacklogWarning');
}

/** `inherited` fills in what the option leaves out. */
export function checkBacklog(option: unknown = {}, inherited?: Backlog | false): Backlog | false {
  if (option === false) return false;
  const given = checkOptions('backlog, unless false,', option, [
    'threshold',
    'interval',
    'onWarning',
  ]);
  const defaults = inherited || { threshold: 100_000, interval: 10_000 };
  const {
    threshold = defaults.threshold,
    interval = defaults.interval,
    onWarning = emitWarning,
  } = given;
  checkFunction('onWarning', onWarning);
  return {
    threshold: checkInteger('threshold', threshold, 0, 0xffffffff),
    interval: checkInteger('interval', interval, 0, 0xffffffff),
    onWarning: onWarning as Backlog['onWarning'],
  };
}

/** Returns what a writer calls after it has stored `count` messages. */
export function watchBacklog(
  queue: NativeQueue,
  label: string,
  { threshold, interval, onWarning }: Backlog,
): (count: number) => void {
  const warn = (warning: BacklogWarning): void => callUserCode(() => onWarning(warning));
  let headroom = 0;
  return (count) => {
    if ((headroom -= count) >= 0) return;
    const { due, written, read } = queue.backlog(threshold, interval);
    const waiting = written - read;
    headroom = Math.min(threshold - waiting, MOST_WRITES_UNCHECKED);
    // The message is stored, so an error in onWarning must not make the write seem to have failed.
    if (due) warn({ label, written, read, waiting });
  };
}
