#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { reasonOf, show } from '../base/errors.js';
import { build } from './build.js';
import { HELP, misuse, parse, type Command } from './command-line.js';
import { Exit, exitOf } from './exit.js';
import { Interruption } from './interrupts.js';
import { ClosedPipe, emit, print, warn } from './output.js';

const QUEUE_VERBS = ['ls', 'stat', 'write', 'read', 'peek', 'rm'] as const;

/** The addon loads only for a command that needs it, so `build` and --help work without one. */
async function commandFor(verb: string | undefined): Promise<Command> {
  if (verb === 'build') return build;
  const known = QUEUE_VERBS.find((each) => each === verb);
  if (!known) {
    const problem = verb === undefined ? 'give a command' : `${show(verb)} is no command`;
    throw misuse(`${problem}: use ${QUEUE_VERBS.join(', ')}, build`);
  }
  const command = (await import('./queue-commands.js'))[known];
  return { ...command, options: ['directory', 'owner', ...command.options] };
}

function version(): string {
  const manifest = readFileSync(join(__dirname, '..', '..', 'package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

async function run(args: string[]): Promise<Exit | void> {
  const { values, positionals } = parse(args);
  const [verb, ...names] = positionals;
  if (values.help || verb === 'help') return emit(HELP);
  if (values.version) return print([version()]);
  const command = await commandFor(verb);
  const known: readonly string[] = command.options;
  const stray = Object.keys(values).find((option) => !known.includes(option));
  if (stray) throw misuse(`${verb} has no option --${stray}`);
  return command.run(names, values);
}

async function explain(error: unknown): Promise<Exit> {
  if (error instanceof ClosedPipe) return Exit.Ok;
  if (!(error instanceof Interruption)) await warn(reasonOf(error));
  return exitOf(error);
}

// An input that is still open, or an output that nobody drains, must not hold the process.
void run(process.argv.slice(2))
  .catch(explain)
  .then((exit) => process.exit(exit ?? Exit.Ok));
