// postMessage and child.send, with the same bound on messages in flight as in the rows of bytes.
/** @import { Contender, Send, Trial } from '../contract.js' */
import channel from '../../contenders/node-channel.mjs';
import { batchLength } from '../../messages.mjs';
import * as lines from '../lines.mjs';
import * as objects from '../objects.mjs';
import { startReader } from '../start-reader.mjs';

/** @param {Trial} trial */
const kindOf = ({ values }) => (values === 'lines' ? lines : objects);

/** @type {Contender['connect']} */
export async function connect(trial) {
  const link = startReader(trial);
  const { pace } = await channel.create(trial).connect(link);
  const make = kindOf(trial).maker(trial);
  /** @type {Send} */
  const send = (first, count) => {
    for (let i = 0; i < count; i++) link.post(make(first + i));
    return pace?.(first + count);
  };
  return { link, send };
}

/** @type {Contender['attach']} */
export const attach = async (trial, _address, link) => (tally) =>
  new Promise((resolve) => {
    const check = kindOf(trial).checker(trial, tally);
    const perReceipt = batchLength(trial);
    let count = 0;
    link.listen((value) => {
      if (!check(value)) resolve();
      else if (++count % perReceipt === 0) link.post(count);
    });
  });
