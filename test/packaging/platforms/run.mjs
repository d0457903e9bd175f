// Tests other runtimes and platforms from x86-64 Debian: npm run test:platforms [-- TARGET...]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { resolve } from 'node:path';
import { installMissing } from '../../../scripts/commands.mjs';
import { bringUpToDate, targets as binaries } from '../../../scripts/prebuild/targets.mjs';
import { scaled } from '../../support/deadlines.mjs';
import { targets } from './targets.mjs';

const STEP_DEADLINE_MS = scaled(900_000);
const TALLY = /\d+ (passing|pending|failing)|\d+ passed, \d+ failed|\d+ tests failed out of \d+/g;

const known = Object.keys(targets);
const usual = known.filter((name) => !targets[name].onRequest);
const chosen = process.argv.length > 2 ? [...new Set(process.argv.slice(2))] : usual;
const unknown = chosen.find((name) => !known.includes(name));
if (unknown) {
  console.error(`there is no target "${unknown}"; choose from ${known.join(', ')}`);
  process.exit(2);
}

/** Output goes to a file, because Node.js under wine cannot write to a Unix pipe. */
async function step(log, [command, ...args], env) {
  fs.writeSync(log, `\n$ ${command} ${args.join(' ')}\n`);
  const child = spawn(command, args, {
    env: { ...process.env, ...env },
    stdio: ['ignore', log, log],
    timeout: STEP_DEADLINE_MS,
    killSignal: 'SIGKILL',
  });
  const [status, signal] = await once(child, 'exit');
  if (status !== 0) throw new Error(`${command} ended with ${signal ?? status}`);
}

const builds = {};

async function passes(name) {
  const { prebuilt, test } = targets[name];
  const [home, start] = [resolve('out/platforms', name), performance.now()];
  const logPath = `${home}.log`;
  fs.mkdirSync(home, { recursive: true });
  fs.rmSync(logPath, { force: true });
  // Appending, because gVisor keeps its own offsets and would write over what is there.
  const log = fs.openSync(logPath, 'a');
  const output = () => fs.readFileSync(logPath, 'utf8');
  const seconds = () => Math.round((performance.now() - start) / 1000);
  try {
    if (prebuilt) await (builds[prebuilt] ??= bringUpToDate(prebuilt));
    await test((command, env) => step(log, command, env), home);
    const tally = output().match(TALLY);
    if (!tally) throw new Error('it counted no tests');
    console.log(`-- ${name}: passed in ${seconds()} s (${tally.join(', ')})`);
    return true;
  } catch (error) {
    console.log(output().split('\n').slice(-150).join('\n'));
    console.log(`-- ${name}: FAILED in ${seconds()} s; see ${logPath}\n${error.message}`);
    return false;
  } finally {
    fs.closeSync(log);
  }
}

const toolsOf = ({ tools, prebuilt }) => ({ ...tools, ...binaries[prebuilt]?.tools });
installMissing(Object.assign({}, ...chosen.map((name) => toolsOf(targets[name]))));

const [waiting, failed] = [[...chosen], []];
async function lane() {
  for (let name; (name = waiting.shift());) if (!(await passes(name))) failed.push(name);
}
await Promise.all([lane(), lane()]);
console.log(`\n${chosen.length - failed.length} passed, ${failed.length} failed`, ...failed);
process.exitCode = failed.length > 0 ? 1 : 0;
