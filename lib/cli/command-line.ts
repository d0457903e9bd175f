/** The command line. */
import { parseArgs } from 'node:util';
import { reasonOf, show } from '../base/errors.js';
import type { NameOptions } from '../kinds/placement.js';
import { Exit, Refusal } from './exit.js';

export const HELP = `Usage: kfifo COMMAND [OPTIONS]

  ls [--json]              list the named queues
  stat NAME [--json]       show one queue
    --watch                  again and again
    --interval MS            this far apart (default: 1000)
  write NAME               store standard input; text and JSON a line a message
                             (a cbor queue takes and prints lines of JSON)
    --end                    then end the stream
    --reopen                 first take back an earlier end
    --create                 make the queue if it is missing, with:
    --capacity N             its size, in bytes or elements
    --codec NAME             a RecordFifo of cbor, json, utf8 or bytes; or
    --type NAME              a Fifo of uint8, int32, float64, ...
    --broadcast              with --codec: a Broadcast
    --writers many           several writers at once; --readers likewise
    --stop-on-death          fail if the reader dies, rather than wait
  read NAME                move messages to standard output until the end
    --no-follow              stop when the queue is empty
    --count N                stop after N messages or elements
    --from now|oldest        where to start in a Broadcast
    --quote                  print text messages as JSON strings
    --raw                    print messages back to back, without newlines
    --stop-on-death          fail if the writer dies, rather than wait
  peek NAME                print waiting messages, one a line; it takes nothing
                             and holds nobody up
    --follow                 and those that come later, until the end
    --count N                stop after N messages or elements
  rm NAME...               remove queues, whatever they hold
  rm --orphans             remove the empty queues that have no live end
    --force                  and those with unread data too
  build                    compile the addon, unless one loads already
    --force                  even then

  -d, --directory DIR      where the queues are (default: /dev/shm if it exists)
  --owner UID|any          trust another user's queues
  -h, --help, --version

Exit codes: 0 done, 1 other failure, 2 usage, 3 no such queue, 4 data refused,
5 end taken, 6 stream ended, 7 peer died, 8 damaged, replaced or wrong kind,
9 denied.
`;

const flag = { type: 'boolean' } as const;
const text = { type: 'string' } as const;

const OPTIONS = {
  help: { ...flag, short: 'h' },
  version: flag,
  directory: { ...text, short: 'd' },
  owner: text,
  json: flag,
  watch: flag,
  interval: text,
  end: flag,
  reopen: flag,
  create: flag,
  capacity: text,
  codec: text,
  type: text,
  broadcast: flag,
  writers: text,
  readers: text,
  'stop-on-death': flag,
  'no-follow': flag,
  follow: flag,
  count: text,
  from: text,
  quote: flag,
  raw: flag,
  orphans: flag,
  force: flag,
} as const;

export type Options = {
  [Name in keyof typeof OPTIONS]?: (typeof OPTIONS)[Name]['type'] extends 'string'
    ? string
    : boolean;
};

export interface Command {
  /** Besides --directory and --owner, which every command on queues takes. */
  options: readonly (keyof Options)[];
  run(names: string[], options: Options): Promise<Exit | void>;
}

export function misuse(message: string): Refusal {
  return new Refusal(Exit.Usage, `${message}; see kfifo --help`);
}

export function parse(args: string[]): { values: Options; positionals: string[] } {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw misuse(reasonOf(error).split(/\.\s/)[0]);
  }
}

export function wholeNumber(option: string, value: string, least = 0, most = 2 ** 53 - 1): number {
  const number = /^\d+$/.test(value) ? Number(value) : NaN;
  if (number >= least && number <= most) return number;
  throw misuse(`--${option} takes a whole number from ${least} to ${most}, not ${show(value)}`);
}

export function oneName(names: string[]): string {
  if (names.length === 1) return names[0];
  throw misuse(`give the name of one queue, not ${names.length}`);
}

/** Refuses any of `dependents` that was given without `leader`. */
export function onlyWith(
  options: Options,
  leader: keyof Options,
  dependents: readonly (keyof Options)[],
): void {
  const stray = !options[leader] && dependents.find((name) => options[name] !== undefined);
  if (stray) throw misuse(`--${stray} goes with --${leader}`);
}

export function whereOf({ directory, owner }: Options): NameOptions {
  if (directory === '') throw misuse('--directory is empty');
  if (owner === undefined || owner === 'any') return { directory, owner };
  return { directory, owner: wholeNumber(`owner, unless 'any',`, owner, 0, 0xffffffff) };
}
