import { randomFrom } from '../../support/random.mjs';

const bigints = {
  encode: (value) => Buffer.from(value === 0n ? '' : `${value}`),
  decode: (bytes) => BigInt(Buffer.from(bytes).toString()),
};

/** Codec objects by name, since a party can be given only JSON. */
export const customCodecs = { custom: bigints, 'pooled custom': { ...bigints, pooled: true } };

/** Bytes that differ by `mark` and do not repeat, so that a piece in the wrong place shows. */
export function noise(size, mark = 0) {
  const random = randomFrom(size + mark * 7919);
  const bytes = new Uint8Array(size);
  for (let i = 0; i < size; i++) bytes[i] = random(256);
  return bytes;
}
