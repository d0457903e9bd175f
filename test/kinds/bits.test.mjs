import assert from 'node:assert/strict';
import { fls, roundUpPowerOfTwo } from 'kfifo';
import { throwsCode } from '../support/errors.mjs';
import { range } from '../support/subjects.mjs';

describe('bit arithmetic', () => {
  it('fls gives the 1-based position of the highest set bit, and 0 for 0', () => {
    assert.equal(fls(0), 0);
    for (const bit of range(32)) {
      assert.deepEqual([fls(2 ** bit), fls(2 ** (bit + 1) - 1)], [bit + 1, bit + 1]);
    }
  });

  it('roundUpPowerOfTwo keeps a power of two and raises anything else to the next', () => {
    for (const power of range(30, 2).map((bit) => 2 ** bit)) {
      assert.deepEqual(
        [power / 2 + 1, power - 1, power].map((n) => roundUpPowerOfTwo(n)),
        [power, power, power],
      );
    }
  });

  it('both refuse anything but a whole number from 0 up', () => {
    for (const bad of [-1, 0.5, NaN, Infinity, '4', undefined]) {
      throwsCode('INVALID_ARGUMENT', () => fls(bad), `fls(${bad})`);
      throwsCode('INVALID_ARGUMENT', () => roundUpPowerOfTwo(bad), `roundUpPowerOfTwo(${bad})`);
    }
  });
});
