/** @import { Channel, Trial, Work } from './contract.js' */

/**
 * Imports only what the trial uses, so that Node's channels run without kfifo in the process.
 * @param {Trial} trial
 * @returns {Promise<{ channel: Channel, work: Work<object> }>}
 */
export const load = async ({ contender, work }) => ({
  channel: (await import(`./channels/${contender}.mjs`)).default,
  work: (await import(`./works/${work}.mjs`)).default,
});
