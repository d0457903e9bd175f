/**
 * Checks the Promela models with Spin: node test/stress/models/run.mjs [--long] [--only TEXT]
 * A failed case keeps its folder under out/models, with the trail to its fault.
 */
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';
import { CYCLE, long, quick } from './cases.mjs';

const DEADLINE_MS = 300_000;
const MEMORY_MB = 1500;
const WORKERS = 2;
const CUT_SHORT = /Search not completed|depth too small|out of memory|MEMLIM bound|VECTORSZ/;

const here = fileURLToPath(new URL('.', import.meta.url));
const out = join(here, '../../../out/models');
const { values } = parseArgs({
  options: { long: { type: 'boolean' }, seed: { type: 'string' }, only: { type: 'string' } },
});

async function command(cwd, file, args) {
  try {
    return (await promisify(execFile)(file, args, { cwd, timeout: DEADLINE_MS })).stdout;
  } catch (error) {
    if (error.code === 'ENOENT') error.message = `${file} is not on the PATH; install it`;
    else if (error.killed) error.message = `${file} took more than ${DEADLINE_MS} ms`;
    else error.message += error.stdout;
    throw error;
  }
}

async function search(folder, { model, switches, cycles, large }) {
  cpSync(here, folder, { recursive: true });
  await command(folder, 'spin', [...switches.map((name) => `-D${name}`), '-a', `${model}.pml`]);
  // A small search takes less time than optimising its checker would.
  const flags = [large ? '-O1' : '-O0', cycles ? '-DNP' : '-DSAFETY', `-DMEMLIM=${MEMORY_MB}`];
  await command(folder, 'cc', [...flags, '-DNOFAIR', '-w', '-o', 'pan', 'pan.c']);
  const mode = cycles ? ['-l'] : [];
  return command(folder, join(folder, 'pan'), ['-n', '-m20000', large ? '-w24' : '-w21', ...mode]);
}

/** What the search showed, if it is what the case asks for. */
function judge(report, fault) {
  const found = /^pan:\d+: (.*)/m.exec(report)?.[1];
  if (fault) {
    if (found?.includes(fault)) return `caught: ${fault}`;
    throw new Error(`expected ${fault}, but found ${found ?? 'no fault'}`);
  }
  if (found) throw new Error(found);
  const states = /(\S+) states, stored/.exec(report)?.[1];
  if (!states || !/errors: 0\b/.test(report) || CUT_SHORT.test(report)) {
    throw new Error(`the search was cut short:\n${report}`);
  }
  return `${Number(states)} states`;
}

async function passes(check) {
  const folder = mkdtempSync(join(out, `${check.model}-`));
  const start = performance.now();
  try {
    const result = judge(await search(folder, check), check.fault);
    const seconds = ((performance.now() - start) / 1000).toFixed(1);
    console.log(`ok   ${check.name} (${result}, ${seconds} s)`);
    rmSync(folder, { recursive: true });
    return true;
  } catch (error) {
    const switches = check.switches.map((name) => `-D${name}`).join(' ');
    console.log(`FAIL ${check.name}: ${error.message}`);
    console.log(`     replay: cd ${folder} && spin ${switches} -t -p ${check.model}.pml`);
    return false;
  }
}

function withBrokenVariants(good) {
  const variants = Object.entries(good.broken ?? {}).map(([name, fault]) => ({
    ...good,
    name: `${good.name}, with ${name}`,
    switches: [...good.switches, name, ...(fault === CYCLE ? [] : [`ONLY=${fault}`])],
    cycles: fault === CYCLE,
    fault,
  }));
  return [good, ...variants];
}

const checks = [...(values.long ? long.map((check) => ({ ...check, large: true })) : []), ...quick]
  .flatMap(withBrokenVariants)
  .filter(({ name }) => name.includes(values.only ?? ''));
if (checks.length === 0) throw new Error(`no case's name contains '${values.only}'; see cases.mjs`);

console.log('seed: none, the searches are exhaustive');
mkdirSync(out, { recursive: true });
const waiting = checks.values();
let failed = 0;
await Promise.all(
  Array.from({ length: WORKERS }, async () => {
    for (const check of waiting) if (!(await passes(check))) failed++;
  }),
);
console.log(`${checks.length - failed} passed, ${failed} failed`);
process.exitCode = failed ? 1 : 0;
