/// <reference lib="esnext.disposable" preserve="true" />
import { checkOptions } from '../base/arguments.js';
import { failure, naming } from '../base/errors.js';
import { PLAIN_SHAPE, type Engine, type QueueCore, type Shape } from '../engine/contract.js';
import type { Description } from '../kinds/description.js';
import {
  NAME_OPTIONS,
  PLACEMENT_OPTIONS,
  checkPlacement,
  checkTarget,
} from '../kinds/placement.js';
import type { Handle } from '../kinds/placement.js';
import { kindOf } from '../kinds/registry.js';
import { INSPECT, inspected, type InspectCall } from '../lifecycle/inspection.js';

/** The class that a static method was called on. */
interface Maker<Content, Instance> {
  new (core: QueueCore, content: Content): Instance;
  readonly engine: Engine;
  readonly kind: Description<Content>;
}

function checkCreation<Content>(kind: Description<Content>, given: unknown) {
  const { id, className, contentOption, otherOptions } = kind;
  const known = [contentOption ?? [], otherOptions, PLACEMENT_OPTIONS].flat();
  const options = checkOptions(`the options of a ${className}`, given, known);
  const content = kind.checkContent(contentOption && options[contentOption]);
  const place = checkPlacement(options);
  const shape: Shape = { ...PLAIN_SHAPE, kind: id, ...kind.shapeOf(options, content, place) };
  return { shape, place, content };
}

export function create<Content, Instance>(
  maker: Maker<Content, Instance>,
  how: 'create' | 'openOrCreate',
  options: unknown,
): Instance {
  const { shape, place, content } = checkCreation(maker.kind, options);
  return new maker(maker.engine[how](shape, place), content);
}

export function open<Content, Instance>(
  maker: Maker<Content, Instance>,
  target: unknown,
  given: unknown = {},
): Instance {
  const { className, contentOption } = maker.kind;
  const known = [contentOption ?? [], NAME_OPTIONS].flat();
  const options = checkOptions('the options of open', given, known);
  const option = contentOption && options[contentOption];
  const asked = option === undefined ? undefined : maker.kind.checkContent(option);
  const core = maker.engine.open(checkTarget(className, target, options));
  return orClose(core, () => {
    const found = kindOf(core.shape).className;
    if (found !== className) {
      throw failure('MISMATCH', `the queue is a ${found}, not a ${className}; use ${found}.open`);
    }
    return new maker(core, maker.kind.contentOf(core.shape, asked));
  });
}

/** Closes a queue that has just been opened if it turns out to be the wrong one. */
export function orClose<Instance>(core: QueueCore, wrap: () => Instance): Instance {
  try {
    return wrap();
  } catch (error) {
    core.close();
    throw error;
  }
}

export function bytesNeeded<Content>(maker: Maker<Content, unknown>, options: unknown): number {
  return maker.engine.bytesNeeded(checkCreation(maker.kind, options).shape);
}

export function unlink(engine: Engine, name: string, given: unknown = {}): boolean {
  const { directory } = checkOptions('the options of unlink', given, ['directory']);
  return engine.unlink(checkPlacement({ name: name ?? null, directory }));
}

/** Something in memory that threads or processes share: a queue or a pool. */
export abstract class SharedObject<Class extends string, Content> {
  /** @internal Each entry point's subclass sets it. */
  static readonly engine: Engine;

  /** @internal */
  private readonly openCore: QueueCore;
  /** @internal */
  private isClosed = false;
  /** @internal What its kind's `checkContent` made: an element type, or a codec. */
  protected readonly content: unknown;

  /** @internal */
  constructor(core: QueueCore, content: unknown) {
    if (typeof core?.attach !== 'function') {
      throw failure(
        'INVALID_ARGUMENT',
        `a ${new.target.name} is not made with new; use ${new.target.name}.create`,
      );
    }
    this.openCore = core;
    this.content = content;
  }

  /** What another thread or process passes to `open`. */
  get handle(): Handle<Class, Content> {
    return { kfifo: kindOf(this.shape).className as Class, ...this.core.share() };
  }

  get closed(): boolean {
    return this.isClosed;
  }

  /** Lets go of the memory. A name keeps its content until `unlink`. Closing twice is harmless. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.openCore.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  [INSPECT](...call: InspectCall): string {
    return inspected(this.openCore, '', this.isClosed, call);
  }

  /** @internal */
  protected get core(): QueueCore {
    if (!this.isClosed) return this.openCore;
    const { className } = kindOf(this.shape);
    throw naming(
      this.openCore.name,
      failure('CLOSED', `the ${className} is closed; open it again`),
    );
  }

  /** @internal */
  protected get shape(): Shape {
    return this.openCore.shape;
  }
}
