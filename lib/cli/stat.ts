import { setTimeout as sleep } from 'node:timers/promises';
import type { EndInfo } from '../engine/contract.js';
import type { NameOptions } from '../kinds/placement.js';
import { whoIs } from '../lifecycle/identity.js';
import { oneName, onlyWith, whereOf, wholeNumber, type Command } from './command-line.js';
import { holdUpOf, type HoldUp } from './hold-up.js';
import { counted, emit, print, printJson, table } from './output.js';
import { openCore } from './queues.js';
import { fillBar, reportOf, stateOf, type Report } from './report.js';

const HOME_AND_CLEAR = '\x1b[H\x1b[J';

interface FullReport extends Report {
  ends: EndInfo[];
  holdUp: HoldUp | null;
}

async function examine(name: string, where: NameOptions): Promise<FullReport> {
  const core = openCore(name, where);
  try {
    const holdUp = (await holdUpOf(core)) ?? null;
    const ends = core.ends();
    return { ...reportOf(name, core, ends), ends, holdUp };
  } finally {
    core.close();
  }
}

function rowOf(end: EndInfo): string[] {
  const facts = [whoIs(end)];
  if (end.holdsLock) facts.push('has the lock');
  if (end.lag !== undefined) facts.push(`${counted(end.lag, 'message')} behind`);
  if (end.leases !== undefined) facts.push(counted(end.leases, 'lease'));
  return [end.side, facts.join(', ')];
}

function eachReader(title: string, counts: number[] | undefined, unit: string): string[][] {
  return counts
    ? [[title, counts.map((count) => counted(count, unit)).join(', ') || 'no reader']]
    : [];
}

function describe(report: FullReport): string[] {
  const { overflow, unit } = report;
  const side = (live: number, many: boolean): string => `${live} live, of ${many ? 'many' : 'one'}`;
  const size = unit === 'byte' ? '' : ` of ${counted(report.elementSize, 'byte')}`;
  return table([
    ['name', report.name],
    ['kind', report.kind],
    ['format', report.format],
    ['capacity', counted(report.capacity, unit) + size],
    ['length', counted(report.length, unit)],
    ['fill', fillBar(report)],
    [
      'overflow',
      typeof overflow === 'string' ? overflow : `drop oldest after ${overflow.dropOldestAfter} ms`,
    ],
    ['dropped', String(report.dropped)],
    ['writers', side(report.writers, report.manyWriters)],
    ['readers', side(report.readers, report.manyReaders)],
    ...eachReader('lags', report.lags, 'message'),
    ...eachReader('leases', report.leases, 'lease'),
    ['state', stateOf(report) || 'open'],
    ...report.ends.map(rowOf),
    ...(report.holdUp ? [['held up', report.holdUp.message]] : []),
  ]);
}

export const stat: Command = {
  options: ['json', 'watch', 'interval'],
  async run(names, options) {
    onlyWith(options, 'watch', ['interval']);
    const name = oneName(names);
    const interval = wholeNumber('interval', options.interval ?? '1000', 1, 2 ** 31 - 1);
    const redraws = options.watch && !options.json && process.stdout.isTTY;
    for (;;) {
      // Opened afresh each time, so that a queue that is replaced or removed shows as such.
      const report = await examine(name, whereOf(options));
      if (redraws) await emit(HOME_AND_CLEAR);
      await (options.json ? printJson(report) : print(describe(report)));
      if (!options.watch) return;
      await sleep(interval);
      if (!options.json && !redraws) await emit('\n');
    }
  },
};
