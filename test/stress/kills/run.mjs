// Kills streaming processes and threads at random:  run.mjs [--long] [--seed N]
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Bout } from './bout.mjs';
import { BroadcastBout } from './broadcast-bout.mjs';
import { LeaseBout } from './lease-bout.mjs';
import { scenarios, titleOf } from './scenarios.mjs';

/** Most of a bout is spent waiting for a replacement to boot. */
const AT_ONCE = 4;

const { long, seed } = parseArgs({
  options: { long: { type: 'boolean' }, seed: { type: 'string', default: '1' } },
}).values;
const plan = {
  kills: long ? Math.ceil(2000 / scenarios.length) : 7,
  measureMs: long ? 300 : 60,
  // The share of its first speed that a queue must get back to. Bouts compete for the cores.
  share: long ? 0.5 : 0,
};
const millions = (count) => `${(count / 1e6).toFixed(2)} M`;

function randomFrom(state) {
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

console.log(`kills: seed ${seed}, ${plan.kills} on each of ${scenarios.length} queues`);
let failed = 0;

async function test(scenario, index) {
  const directory = mkdtempSync(join(tmpdir(), 'kfifo-kills-'));
  const Kind = { lease: LeaseBout, subscribe: BroadcastBout }[scenario.reads] ?? Bout;
  const bout = new Kind(scenario, directory, randomFrom(Number(seed) + 7919 * index));
  try {
    const { before, after, read } = await bout.run(plan);
    const speeds = `${millions(before)}/s before, ${millions(after)}/s after`;
    assert.ok(after >= before * plan.share, `throughput collapsed: ${speeds}`);
    const stops = bout.stops > 0 ? `, ${bout.stops} stops` : '';
    console.log(`ok   ${titleOf(scenario)}: ${millions(read)} read${stops}, ${speeds}`);
  } catch (error) {
    failed++;
    console.log(`FAIL ${titleOf(scenario)}:`, error);
  }
  await bout.close();
  rmSync(directory, { recursive: true });
}

const waiting = scenarios.entries();
await Promise.all(
  Array.from({ length: AT_ONCE }, async () => {
    for (const [index, scenario] of waiting) await test(scenario, index);
  }),
);
console.log(`${scenarios.length - failed} passed, ${failed} failed`);
process.exitCode = Number(failed > 0);
