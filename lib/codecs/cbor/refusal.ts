const SHOWN_STEPS = 20;

/**
 * A value that cannot be encoded. It gathers its path on the way out, so that values which can be
 * encoded pay nothing for paths. It never leaves `encodeCbor`.
 */
export class Refusal extends Error {
  /** From the message down: each object, and the step that leads out of it. */
  private readonly trail: [holder: object, step: string][] = [];

  /** Adds a step to `thrown` if it is a refusal. Errors of users' getters stay as they are. */
  static through(thrown: unknown, holder: object, step: string): unknown {
    if (thrown instanceof Refusal) thrown.trail.unshift([holder, step]);
    return thrown;
  }

  /** A cycle is noticed only after a few turns, so the path is cut where it first closes. */
  explained(): Error {
    const holders = this.trail.map(([holder]) => holder);
    const closes = holders.findIndex((holder, n) => holders.indexOf(holder) < n);
    const steps = this.trail.slice(0, closes < 0 ? undefined : closes).map(([, step]) => step);
    if (steps.length > SHOWN_STEPS) steps.splice(SHOWN_STEPS / 2, steps.length - SHOWN_STEPS, '…');
    const what = closes < 0 ? this.message : 'a cycle';
    return new Error(steps.length > 0 ? `${what} at ${steps.join('')}` : what);
  }
}

export function stepTo(key: string): string {
  if (/^[A-Za-z_$][\w$]{0,59}$/.test(key)) return `.${key}`;
  return `[${JSON.stringify(key.length > 60 ? `${key.slice(0, 60)}…` : key)}]`;
}
