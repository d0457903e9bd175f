import { cleanUpRun, cleanUpTest } from './cleanup.mjs';
import { scaled } from './deadlines.mjs';

const MOCHA_DEFAULT_TIMEOUT = 2000;

export const mochaHooks = {
  beforeEach() {
    const test = this.currentTest;
    if (test.timeout() === MOCHA_DEFAULT_TIMEOUT) test.timeout(scaled(8000));
  },
  afterEach() {
    this.timeout(scaled(8000));
    return cleanUpTest();
  },
  afterAll() {
    // Thousands of files, which a slow disk takes a while to delete.
    this.timeout(scaled(60_000));
    cleanUpRun();
  },
};
