/** Standard output and standard error. */
import { fstatSync, writeFileSync } from 'node:fs';
import { printable } from '../base/errors.js';

/** Nobody reads the output any more, which is no failure. */
export class ClosedPipe extends Error {}

const CLOSED_PIPE_CODES: unknown[] = ['EPIPE', 'ECONNRESET', 'EOF'];

const TO_FILE = fstatSync(1).isFile();

// A failed write is dealt with in its callback.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

/** Resolves once the operating system has all of `data`. */
export function emit(data: Uint8Array | string): Promise<void> {
  return new Promise((resolve, reject) => {
    // For a file, process.stdout calls a short write a success, as when the disk fills up.
    if (TO_FILE) return resolve(writeFileSync(1, data));
    process.stdout.write(data, (error?: NodeJS.ErrnoException | null) => {
      if (!error) resolve();
      else reject(CLOSED_PIPE_CODES.includes(error.code) ? new ClosedPipe() : error);
    });
  });
}

export function print(lines: readonly string[]): Promise<void> {
  return emit(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** The escapes of `printable` are JSON's own, so the text still parses to `value`. */
export function printJson(value: unknown): Promise<void> {
  return print([JSON.stringify(value)]);
}

export function warn(message: string): Promise<void> {
  return new Promise((resolve) => {
    process.stderr.write(`kfifo: ${printable(message)}\n`, () => resolve());
  });
}

export const counted = (count: number, unit: string): string =>
  `${count} ${unit}${count === 1 ? '' : 's'}`;

/** Pads cells into columns. A row's last cell may run on without widening its column. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    row.slice(0, -1).forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, cell.length)));
  }
  return cells.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}
