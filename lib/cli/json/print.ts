/** From any value that 'cbor' carries to JSON text, which `fromJson` reads back. */
import { MARK, formOf } from './forms.js';
import { isSmall, printNumber } from './numbers.js';

export function toJson(value: unknown): string {
  if (value === null || typeof value === 'string' || typeof value === 'boolean')
    return JSON.stringify(value);
  if (typeof value === 'number' && Number.isFinite(value)) return printNumber(value);
  if (typeof value === 'bigint' && !isSmall(value)) return String(value);
  if (Array.isArray(value)) return `[${Array.from(value, toJson).join(',')}]`;
  const form = formOf(value);
  if (!form) return objectOf(Object.entries(value as object));
  const mark: [string, unknown] = [MARK, form.type];
  return objectOf(form.content === undefined ? [mark] : [mark, ['value', form.content]]);
}

function objectOf(entries: [string, unknown][]): string {
  const members = [];
  for (const [key, value] of entries) members.push(`${JSON.stringify(key)}:${toJson(value)}`);
  return `{${members.join(',')}}`;
}
