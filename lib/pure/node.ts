/** `kfifo/pure` under Node.js, where streams, descriptors and the 'v8' codec work too. */
import '../node-host.js';

export * from './index.js';
