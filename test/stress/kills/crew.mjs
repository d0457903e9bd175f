// Starts, kills and replaces the peers of one queue.
import { fork } from 'node:child_process';
import { Worker } from 'node:worker_threads';

const program = new URL('peer.mjs', import.meta.url);

export class Crew {
  peers = [];
  #failure;

  /** `part` is what peer.mjs is told. Resolves once the peer has attached. */
  async start(part, asThread) {
    const argv = [JSON.stringify(part)];
    const host = asThread ? new Worker(program, { argv }) : fork(program, argv);
    const peer = { part, killed: false };
    peer.stop = () => (asThread ? host.terminate() : host.kill('SIGKILL'));
    if (!asThread) peer.signal = (name) => host.kill(name);
    host.on('error', (error) => (this.#failure ??= error));
    peer.gone = new Promise((resolve) => host.on('exit', resolve)).then((code) => {
      if (code !== 0 && !peer.killed) this.#failure ??= new Error(`a ${part.side} failed`);
      this.peers.splice(this.peers.indexOf(peer), 1);
    });
    this.peers.push(peer);
    await Promise.race([peer.gone, new Promise((resolve) => host.once('message', resolve))]);
    this.check();
  }

  async kill(peer) {
    peer.killed = true;
    peer.stop();
    await peer.gone;
  }

  /** Throws if a peer has failed by itself. */
  check() {
    if (this.#failure) throw this.#failure;
  }
}
