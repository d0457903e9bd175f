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
  /** @type {(outgoing: unknown[], incoming: unknown[], links: Link[]) => Promise<Side>} */
  const attach = async (outgoing, incoming, links) => {
    // Made now, so that reading their files is over before the clock starts.
    const all = Array.from({ length: trial.writers }, (_, index) => values?.(trial, index));
    return {
      trial,
      writers: await Promise.all(outgoing.map((to) => contender.writer(trial, to, links))),
      readers: await Promise.all(
        incoming.flatMap((from) =>
          Array.from({ length: trial.attached }, () => contender.reader(trial, from, links)),
        ),
      ),
      values: (index = 0) => all[index],
    };
  };
  return { work, contender, attach };
}
