/**
 * A struct's `read` and `write` as code of their own, in which each field is a plain property access.
 * A loop over the fields is several times slower. Names come from shared memory, so they enter the
 * code only as string literals.
 */

export interface Accessors {
  readonly read: (view: DataView, at: number) => unknown;
  /** Throws if the value does not fit. `what` names it. */
  readonly write: (view: DataView, at: number, value: unknown, what: string) => void;
}

interface Member {
  name: string;
  /** Names it in errors. */
  what: string;
  offset: number;
  layout: Accessors & { number?: unknown };
}

let mayGenerate = true;

function sourceFor(members: readonly Member[]): string {
  const parts = members.map(({ name, offset, layout }, n) => {
    const [key, at] = [JSON.stringify(name), `at + ${offset}`];
    const checked = `write${n}(view, ${at}, field, members[${n}].what);`;
    return {
      bind: `const { read: read${n}, write: write${n}, number: { fits: fits${n}, write: store${n} } = {} } = members[${n}].layout;`,
      read: `${key}: read${n}(view, ${at})`,
      write: `field = value[${key}]; ${layout.number ? `if (fits${n}(field)) store${n}(view, ${at}, field); else` : ''} ${checked}`,
    };
  });
  return `'use strict';
    ${parts.map(({ bind }) => bind).join('\n')}
    return {
      read: (view, at) => ({ ${parts.map(({ read }) => read).join(', ')} }),
      write(view, at, value, what) {
        if (typeof value !== 'object' || value === null) return plain.write(view, at, value, what);
        let field;
        ${parts.map(({ write }) => write).join('\n')}
      },
    };`;
}

/** `plain` where the runtime or a page's policy forbids making code. */
export function specialize(members: readonly Member[], plain: Accessors): Accessors {
  try {
    if (!mayGenerate) return plain;
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see the top of this file
    const make = new Function('members', 'plain', sourceFor(members));
    return (make as (...given: unknown[]) => Accessors)(members, plain);
  } catch {
    mayGenerate = false;
    return plain;
  }
}
