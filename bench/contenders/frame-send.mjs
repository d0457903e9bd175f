// child.send with nothing else on the wire: one call at a time needs no receipts.
/** @import { Contender } from '../harness/contract.js' */

/** @type {Contender} */
export default {
  writer: (_trial, _address, [link]) => ({ send: (bytes) => link.post(bytes) }),
  reader:
    (_trial, _address, [link]) =>
    (visit) =>
      new Promise((resolve) => link.listen((bytes) => visit(bytes) || resolve(undefined))),
};
