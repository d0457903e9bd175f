// What the near and the far side of a trial have in common.
/** @import { Contender, Side, Trial, Work } from './contract.js' */
/** @import { Link } from './link.mjs' */

/** @param {Trial} trial */
export async function loadParts(trial) {
  /** @type {(folder: string, name?: string) => Promise<any>} */
  const load = async (folder, name) => name && (await import(`../${folder}/${name}.mjs`)).default;
  /** @type {[Work, Contender, Function]} */
  const [work, contender, values] = await Promise.all([
    load('suites/works', trial.work),
    load('contenders', trial.contender),
    load('suites/values', trial.values),
  ]);
  /** @type {(outgoing: unknown[], incoming: unknown[], links: Link[]) => Side} */
  const attach = (outgoing, incoming, links) => {
    // Made now, so that reading their files is over before the clock starts.
    const all = Array.from({ length: trial.writers }, (_, index) => values?.(trial, index));
    return {
      trial,
      writers: outgoing.map((address) => contender.writer(trial, address, links[0])),
      readers: incoming.map((address) => contender.reader(trial, address, links)),
      values: (index = 0) => all[index],
    };
  };
  return { work, contender, attach };
}
