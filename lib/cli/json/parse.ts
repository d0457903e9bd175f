/** From JSON text to a value for 'cbor'. JSON.parse would round numbers before a reviver saw them. */
import { show } from '../../base/errors.js';
import { MARK, valueOf } from './forms.js';
import { parseNumber } from './numbers.js';

/** In valid JSON, commas and colons say nothing that the order of the other tokens does not. */
const TOKEN = /["[\]{}]|[^\s,:"[\]{}]+/g;

const WORDS: Record<string, unknown> = { true: true, false: false, null: null };

/** Just past the quote that closes the string whose first character is at `at`. */
function endOfString(text: string, at: number): number {
  while (text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at + 1;
}

function objectOf(keysAndValues: unknown[]): unknown {
  const fields = new Map<string, unknown>();
  for (let at = 0; at < keysAndValues.length; at += 2) {
    const key = keysAndValues[at] as string;
    if (fields.has(key)) throw new Error(`an object has the key ${show(key)} twice`);
    fields.set(key, keysAndValues[at + 1]);
  }
  // Unlike an assignment, this makes `__proto__` a key like any other.
  const object = Object.fromEntries(fields);
  return fields.has(MARK) ? valueOf(object) : object;
}

/** Takes text that JSON.parse accepts. It does not recurse, so no depth overflows the stack. */
export function fromJson(text: string): unknown {
  const outer: unknown[][] = [];
  let items: unknown[] = [];
  TOKEN.lastIndex = 0;
  for (let match; (match = TOKEN.exec(text));) {
    const [token] = match;
    if (token === '[' || token === '{') {
      outer.push(items);
      items = [];
    } else if (token === ']' || token === '}') {
      const closed = token === ']' ? items : objectOf(items);
      items = outer.pop() as unknown[];
      items.push(closed);
    } else if (token === '"') {
      TOKEN.lastIndex = endOfString(text, TOKEN.lastIndex);
      items.push(JSON.parse(text.slice(match.index, TOKEN.lastIndex)));
    } else items.push(token in WORDS ? WORDS[token] : parseNumber(token));
  }
  return items[0];
}
