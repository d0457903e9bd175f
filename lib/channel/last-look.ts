/**
 * A channel that does not keep the process alive still owes its listeners a 'close' for a peer that
 * has just gone. Often that peer, a child or a worker, was all that kept the process running.
 */
const looks = new Set<() => void>();

const lookAtAll = (): void => looks.forEach((look) => look());

/** Calls `look` whenever the event loop has run dry. Returns what stops that. */
export function lookBeforeExit(look: () => void): () => void {
  if (looks.add(look).size === 1) process.on('beforeExit', lookAtAll);
  return () => {
    if (looks.delete(look) && looks.size === 0) process.off('beforeExit', lookAtAll);
  };
}
