// A child's standard output.
/** @import { Contender } from '../harness/contract.js' */
import { streamReader, streamWriter } from './streams.mjs';

/** @type {Contender} */
export default {
  writer: () => streamWriter(process.stdout),
  reader: (_trial, _address, [link]) => streamReader(link.stdout),
};
