/** What the litmus tests read from native/: its tags, and the lines that they quote. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const NATIVE = fileURLToPath(new URL('../../../native', import.meta.url));
const COMMENTS = /\/\*[^]*?\*\/|\/\/.*/g;
const IMPLICIT_ORDER = /atomic_(load|store|fetch_or|compare_exchange_(strong|weak))\(/;

const textOf = (file) => readFileSync(join(NATIVE, file), 'utf8');
const squeeze = (code) => code.replace(/\s/g, '');

/** A line of a file. Its order comes from the quotation, so a test cannot model another. */
export const linesOf = (file) => (fragment) => {
  const order = /memory_order_(\w+)/.exec(fragment)?.[1];
  if (!order && !IMPLICIT_ORDER.test(fragment)) throw new Error(`"${fragment}" shows no order`);
  return { file, fragment, order: order ?? 'seq_cst' };
};

/** How often the fragment stands in its file, whatever the comments and the line breaks. */
export function occurrences({ file, fragment }) {
  return squeeze(textOf(file).replace(COMMENTS, '')).split(squeeze(fragment)).length - 1;
}

export function tagsInSource() {
  const files = readdirSync(NATIVE, { recursive: true }).filter((file) => /\.(c|cc|h)$/.test(file));
  const comments = files.flatMap((file) => textOf(file).match(COMMENTS) ?? []);
  return new Set(comments.join('\n').match(/(?<=\s\[)[a-z-]+(?=\])/g));
}
