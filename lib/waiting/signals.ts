/**
 * One listener for each signal, however many waits share it. An EventTarget searches all its
 * listeners for each that is added or removed, and Node warns of more than ten.
 */
interface Listener {
  callbacks: Set<() => void>;
  fire: () => void;
}

const listeners = new WeakMap<AbortSignal, Listener>();

function listenTo(signal: AbortSignal): Listener {
  const callbacks = new Set<() => void>();
  const listener = { callbacks, fire: () => callbacks.forEach((callback) => callback()) };
  listeners.set(signal, listener);
  signal.addEventListener('abort', listener.fire);
  return listener;
}

/** Returns what takes the callback away again. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const { callbacks, fire } = listeners.get(signal) ?? listenTo(signal);
  callbacks.add(callback);
  return () => {
    if (!callbacks.delete(callback) || callbacks.size > 0) return;
    listeners.delete(signal);
    signal.removeEventListener('abort', fire);
  };
}
