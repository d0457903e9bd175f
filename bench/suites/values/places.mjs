// The places at which a frame is checked. Its answer has a byte for each.

export const ANSWER_BYTES = 8;

/** @type {(size: number) => number[]} spread evenly, from the first byte to the last */
export const placesIn = (size) =>
  Array.from({ length: ANSWER_BYTES }, (_, i) => Math.floor((i * (size - 1)) / (ANSWER_BYTES - 1)));
