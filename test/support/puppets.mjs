// Processes that a test steers call by call, and whose timers fire only when it says. Linux only.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { afterTest } from './cleanup.mjs';
import { ROOT } from './hosts.mjs';

const program = fileURLToPath(new URL('peers/puppet.mjs', import.meta.url));

/** A class, queue or end in a puppet. */
function remote(ask, target) {
  return {
    make: async (method, ...args) => remote(ask, await ask('make', target, method, args)),
    get: (property) => ask('get', target, property),
    call: (method, ...args) => ask('call', target, method, args),
    fill: (text) => ask('fill', target, text),
    /** Resolves once the call sleeps, and rejects if it did not have to. */
    async begin(method, ...args) {
      const wait = await ask('begin', target, method, args);
      return { outcome: () => ask('outcome', wait) };
    },
  };
}

/**
 * The puppet ends with the test. `root` is the package that it loads, and `behind` is a command
 * that runs the rest of its arguments. `ask` takes the commands of peers/puppet.mjs.
 */
export async function startPuppet({ root = ROOT, inWorker = false, behind = [] } = {}) {
  const job = JSON.stringify({ root, inWorker });
  const [command, ...args] = [...behind, process.execPath, program, job];
  const stdio = ['ignore', 'inherit', 'inherit', 'ipc'];
  const child = spawn(command, args, { stdio, serialization: 'advanced' });
  const exited = once(child, 'close');
  const kill = () => (child.kill('SIGKILL'), exited);
  afterTest(kill);

  const askers = [];
  child.on('message', (answer) => askers[answer.id](answer));
  const gone = exited.then((how) => ({ failure: { stack: `it left without a word (${how})` } }));

  async function ask(command, ...args) {
    const answer = new Promise((resolve) => {
      child.send({ id: askers.push(resolve) - 1, command, args });
    });
    const { value, failure } = await Promise.race([answer, gone]);
    if (!failure) return value;
    throw Object.assign(new Error(`a puppet's ${command} failed: ${failure.stack}`), {
      code: failure.code,
    });
  }

  await ask('start');
  const open = (handle, options = {}) => remote(ask, handle.kfifo).make('open', handle, options);
  return {
    pid: child.pid,
    ask,
    kill,
    open,
    create: (kind, options) => remote(ask, kind).make('create', options),
    attach: async (handle, side, options) => (await open(handle, options)).make(side),
    tick: () => ask('tick'),
    addedThreads: () => ask('addedThreads'),
  };
}
