import { setTimeout as sleep } from 'node:timers/promises';
import { oneName, onlyWith, whereOf, wholeNumber, type Command } from './command-line.js';
import { counted, emit, print, printJson, table } from './output.js';
import { fillBar, reportOn, stateOf, type Report } from './report.js';

const HOME_AND_CLEAR = '\x1b[H\x1b[J';

function eachReader(title: string, counts: number[] | undefined, unit: string): string[][] {
  return counts
    ? [[title, counts.map((count) => counted(count, unit)).join(', ') || 'no reader']]
    : [];
}

function describe(report: Report): string[] {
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
      const report = reportOn(name, whereOf(options));
      if (redraws) await emit(HOME_AND_CLEAR);
      await (options.json ? printJson(report) : print(describe(report)));
      if (!options.watch) return;
      await sleep(interval);
      if (!options.json && !redraws) await emit('\n');
    }
  },
};
