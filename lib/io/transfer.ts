/** One read or write of a file descriptor. */
import { checkInteger } from '../base/arguments.js';
import { failure, reasonOf } from '../base/errors.js';
import { builtin } from '../base/host.js';

/** Node counts the bytes of one call in 31 bits. */
const MOST_BYTES = 2 ** 30;

export function checkDescriptor(fd: unknown): void {
  checkInteger('fd', fd, 0, 2 ** 31 - 1);
}

/** Views of the bytes from `start` to `end`, counting through `pieces` as if joined. */
export function stretch(pieces: readonly Uint8Array[], start: number, end: number): Uint8Array[] {
  const kept: Uint8Array[] = [];
  let at = 0;
  for (const piece of pieces) {
    const [from, to] = [Math.max(start - at, 0), Math.min(end - at, piece.length)];
    if (from < to) kept.push(to - from === piece.length ? piece : piece.subarray(from, to));
    at += piece.length;
  }
  return kept;
}

/** The bytes moved, or undefined if the descriptor would block. */
export function transfer(
  verb: 'read' | 'write',
  fd: number,
  pieces: readonly Uint8Array[],
): number | undefined {
  const fs = builtin('fs', verb === 'read' ? 'fillFrom' : 'drainTo');
  const views = stretch(pieces, 0, MOST_BYTES);
  if (views.length === 0) return 0;
  for (;;) {
    try {
      return verb === 'read' ? fs.readvSync(fd, views) : fs.writevSync(fd, views);
    } catch (cause) {
      const { code } = cause as NodeJS.ErrnoException;
      if (code === 'EINTR') continue;
      if (code === 'EAGAIN') return undefined;
      // How Windows reports the end of a pipe.
      if (code === 'EOF' && verb === 'read') return 0;
      throw code === 'EBADF'
        ? failure('INVALID_ARGUMENT', `fd ${fd} is not open to ${verb}; pass one that is`, {
            cause,
          })
        : failure('SYSTEM', `cannot ${verb} fd ${fd}: ${reasonOf(cause)}`, { cause });
    }
  }
}
