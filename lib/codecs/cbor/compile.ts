let mayCompile = true;

/** A function, or undefined where the runtime or a page's policy forbids making code. */
export function compile<Made>(parameters: string, body: () => string): Made | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- each caller says why it is safe
    return mayCompile ? (new Function(parameters, body()) as Made) : undefined;
  } catch {
    mayCompile = false;
    return undefined;
  }
}
