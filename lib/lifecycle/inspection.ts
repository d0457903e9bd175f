import type { QueueCore } from '../engine/contract.js';
import { kindOf } from '../kinds/registry.js';

export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** What Node passes to a method of that name. */
export type InspectCall = [depth: number, options: object, inspect: (...given: object[]) => string];

/** What `console.log` shows for a queue, or with a `suffix` such as ' writer' for one of its ends. */
export function inspected(queue: QueueCore, suffix: string, closed: boolean, call: InspectCall) {
  const [, options, inspect] = call;
  const { name, shape } = queue;
  const kind = kindOf(shape);
  let state;
  try {
    state = closed ? {} : kind.summaryOf(shape, queue.level());
  } catch {
    state = { corrupt: true };
  }
  return `${kind.className}${suffix} ${inspect({ ...(name && { name }), ...state, closed }, options)}`;
}
