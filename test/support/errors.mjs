import assert from 'node:assert/strict';

const kfifoError = (code) => ({ name: 'KfifoError', code: `ERR_KFIFO_${code}` });

export const throwsCode = (code, call, label = `${call}`) =>
  assert.throws(call, kfifoError(code), `expected ${code}: ${label}`);

/** Takes the promise, not a function, so an async verb that throws at once fails the test. */
export const rejectsCode = (code, promise) => assert.rejects(promise, kfifoError(code));

export const rejectsAborted = (promise) =>
  assert.rejects(promise, { name: 'AbortError', code: 'ABORT_ERR' });
