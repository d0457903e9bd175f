// A Unix socket that carries lines of JSON, with one write for each.
/** @import { Socket } from 'node:net' */
/** @import { Service } from '../harness/contract.js' */
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';

/** @type {(socket: Socket, value: unknown) => void} */
const writeLine = (socket, value) => void socket.write(`${JSON.stringify(value)}\n`);

/** @type {(socket: Socket, visit: (value: any) => void) => void} */
function readLines(socket, visit) {
  let rest = '';
  socket.setEncoding('utf8').on('data', (chunk) => {
    const text = rest + chunk;
    let from = 0;
    for (let end; (end = text.indexOf('\n', from)) >= 0; from = end + 1) {
      visit(JSON.parse(text.slice(from, end)));
    }
    rest = text.slice(from);
  });
}

/** @type {Service} */
export default {
  prepare: () => (process.platform === 'win32' ? 'Node has no Unix sockets on Windows' : undefined),

  async listen({ scratch }, name, answer) {
    const server = createServer((socket) =>
      readLines(socket, (ask) => writeLine(socket, answer(ask))),
    );
    await once(server.listen(join(scratch, `${name}.sock`)), 'listening');
  },

  async connect({ scratch }, name, onAnswer) {
    const socket = connect(join(scratch, `${name}.sock`));
    await once(socket, 'connect');
    readLines(socket, onAnswer);
    return (ask) => writeLine(socket, ask);
  },
};
