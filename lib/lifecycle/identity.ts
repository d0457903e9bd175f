/** How an operator knows an end. */
import { invalid } from '../base/errors.js';
import { encodeText } from '../base/text.js';
import type { EndInfo } from '../engine/contract.js';

/** KFIFO_MAX_LABEL. */
const MOST_LABEL_BYTES = 44;

/** An empty label is none. */
export function checkLabel(label: unknown = ''): string {
  if (typeof label !== 'string' || label.includes('\0') || !label.isWellFormed())
    throw invalid('label', 'well-formed text that has no NUL', label);
  if (label.length <= MOST_LABEL_BYTES && encodeText(label).length <= MOST_LABEL_BYTES)
    return label;
  throw invalid('label', `at most ${MOST_LABEL_BYTES} bytes of UTF-8`, label);
}

/** The twin of kfifo_identity_text. Whoever prints it escapes it. */
export function whoIs({ pid, otherPidNamespace, threadId, label }: EndInfo): string {
  const where = otherPidNamespace ? ' in another PID namespace' : '';
  const parts = [`pid ${pid ?? 'unknown'}${where}`];
  if (threadId) parts.push(`thread ${threadId}`);
  if (label) parts.push(`label '${label}'`);
  return parts.join(', ');
}
