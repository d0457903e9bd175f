// The rate of calls that follow each other at once.
import { adding } from './adding.mjs';
import { timeCalls } from './calling.mjs';

export default adding(timeCalls);
