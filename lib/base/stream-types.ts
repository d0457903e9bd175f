/* eslint-disable @typescript-eslint/ban-ts-comment -- only a doc comment reaches the declarations */

/** @ts-ignore A browser project has no @types/node, and no use for this type. */
export type NodeBuffer = import('node:buffer').Buffer;

/** @ts-ignore A browser project has no @types/node, and no use for this type. */
export type Readable = import('node:stream').Readable;

/** @ts-ignore A browser project has no @types/node, and no use for this type. */
export type Writable = import('node:stream').Writable;
