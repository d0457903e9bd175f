import { misuse, whereOf, type Command } from './command-line.js';
import { print, printJson, table } from './output.js';
import { fillBar, stateOf, survey, type Report, type Unreadable } from './report.js';

const HEADINGS = ['NAME', 'KIND', 'FORMAT', 'FILL', 'DROPS', 'WRITERS', 'READERS', 'STATE'];
/** A struct's description can run to kilobytes; `stat` shows all of it. */
const FORMAT_WIDTH = 12;

function rowOf(entry: Report | Unreadable): string[] {
  if ('error' in entry) return [entry.name, `unreadable: ${entry.error}`];
  const { name, kind, format, dropped, writers, readers } = entry;
  const short = format.length > FORMAT_WIDTH ? `${format.slice(0, FORMAT_WIDTH - 3)}...` : format;
  const counts = [dropped, writers, readers].map(String);
  return [name, kind, short, fillBar(entry), ...counts, stateOf(entry)];
}

export const ls: Command = {
  options: ['json'],
  run(names, options) {
    if (names.length > 0) throw misuse('ls takes no name; use stat NAME, or --directory DIR');
    const entries = [...survey(whereOf(options))];
    return options.json ? printJson(entries) : print(table([HEADINGS, ...entries.map(rowOf)]));
  },
};
