// Programs that a user of the installed package might write.

/** Prints 'hello' by way of a queue. */
export const echo = (entry, codec = 'utf8') => `
  import { RecordFifo } from '${entry}';
  const queue = RecordFifo.create({ capacity: 64, codec: '${codec}' });
  queue.writer().put('hello');
  console.log(queue.reader().get());
`;

/** Prints as JSON which binary was loaded, or the error. */
export const LOAD = `
  import { createRequire } from 'node:module';
  const require = createRequire(import.meta.url);
  try {
    require('kfifo');
    console.log(JSON.stringify({ binary: Object.keys(require.cache).find((p) => p.endsWith('.node')) }));
  } catch (error) {
    const ours = error instanceof require('kfifo/pure').KfifoError;
    const { code, message, cause } = error;
    console.log(JSON.stringify({ ours, code, message, cause: cause?.message }));
  }
`;

/** Prints as JSON the scripts that both entry points load, and what they start. */
export const COST_OF_LOADING = `
  import { createHook } from 'node:async_hooks';
  import { existsSync, readdirSync } from 'node:fs';
  import { createRequire } from 'node:module';
  const require = createRequire(import.meta.url);
  const threads = () => (existsSync('/proc/self/task') ? readdirSync('/proc/self/task').length : 0);
  const [timers, before] = [[], threads()];
  const hook = createHook({ init: (id, type) => /Timeout|Immediate/.test(type) && timers.push(type) });
  hook.enable();
  require('kfifo');
  require('kfifo/pure');
  hook.disable();
  const scripts = Object.keys(require.cache).filter((path) => path.endsWith('.js'));
  console.log(JSON.stringify({ scripts, started: { timers, threads: threads() - before } }));
`;

/** Makes the process look as it does on a musl system other than Alpine. */
export const AS_MUSL = `
  import fs from 'node:fs';
  const { readFileSync } = fs;
  fs.readFileSync = (file, ...rest) =>
    file === '/proc/self/maps'
      ? '7f2a1c014000-7f2a1c06b000 r-xp 00014000 08:01 42 /lib/ld-musl-x86_64.so.1\\n'
      : readFileSync(file, ...rest);
`;

export const ONE_COPY = `
  import assert from 'node:assert/strict';
  import { createRequire } from 'node:module';
  import * as native from 'kfifo';
  import * as pure from 'kfifo/pure';

  const require = createRequire(import.meta.url);
  for (const [entry, imported] of [['kfifo', native], ['kfifo/pure', pure]]) {
    for (const name of Object.keys(require(entry))) assert.equal(imported[name], require(entry)[name], name);
  }
  assert.equal(native.KfifoError, pure.KfifoError);
  const queue = require('kfifo').RecordFifo.create({ capacity: 64, codec: 'utf8' });
  queue.writer().put('hello');
  console.log(pure.RecordFifo.open(queue.handle).reader().get());
`;

/** Compiles only if the types are precise. */
export const typed = (entry) => `
  import { RecordFifo } from '${entry}';
  const queue = RecordFifo.create({ capacity: 64, codec: 'utf8' });
  export const text: string | undefined = queue.reader().get();
  // @ts-expect-error
  queue.writer().put(1);
`;

export const TYPED_STREAM = `
  export const flowing: boolean | null = queue.reader().toStream().readableFlowing;
  // @ts-expect-error
  queue.reader().toStream().write('');
`;
