// standby.mjs
import { setTimeout as sleep } from 'node:timers/promises';
import { KfifoError } from 'kfifo';
import { stopping } from './service.mjs';

/** @type {<End>(attach: () => End) => Promise<End | undefined>} */
export async function inTurn(attach) {
  for (; !stopping.aborted; await sleep(100)) {
    try {
      return attach();
    } catch (error) {
      if (!(error instanceof KfifoError && error.code === 'ERR_KFIFO_END_TAKEN')) throw error;
    }
  }
  return undefined;
}
