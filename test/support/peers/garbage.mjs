import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Twice, because one collection may still be freeing ArrayBuffers when it returns. */
export function collectGarbage() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc(); gc()');
}
