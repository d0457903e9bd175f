/// <reference lib="esnext.disposable" preserve="true" />
import { checkOptions } from '../base/arguments.js';
import { failure } from '../base/errors.js';
import {
  CLASS_NAMES,
  PLAIN_SHAPE,
  type Engine,
  type Kind,
  type Place,
  type QueueCore,
  type Shape,
} from '../engine/contract.js';
import {
  NAME_OPTIONS,
  PLACEMENT_OPTIONS,
  checkPlacement,
  checkTarget,
  type Handle,
  type NameOptions,
} from '../kinds/placement.js';

/** How one class of queue reads its options. `Content` is its codec or its element type. */
export interface Blueprint<Content> {
  readonly kind: Kind;
  /** The option that names the content; `open` takes it too. */
  readonly contentOption?: string;
  readonly otherOptions: readonly string[];
  checkContent(option: unknown): Content;
  shapeOf(options: Record<string, unknown>, content: Content, place: Place): Partial<Shape>;
  /** The content of an opened queue, held against what the opener asked for. */
  contentOf(shape: Shape, asked: Content | undefined): Content;
}

/** The class that a static method was called on. */
interface Maker<Content, Instance> {
  new (core: QueueCore, content: Content): Instance;
  readonly engine: Engine;
  readonly blueprint: Blueprint<Content>;
}

function plan<Content>(
  blueprint: Blueprint<Content>,
  given: unknown,
): { shape: Shape; place: Place; content: Content } {
  const { kind, contentOption, otherOptions } = blueprint;
  const known = [...(contentOption ? [contentOption] : []), ...otherOptions, ...PLACEMENT_OPTIONS];
  const options = checkOptions(`the options of a ${CLASS_NAMES[kind]}`, given, known);
  const content = blueprint.checkContent(contentOption && options[contentOption]);
  const place = checkPlacement(options);
  return {
    shape: { ...PLAIN_SHAPE, kind, ...blueprint.shapeOf(options, content, place) },
    place,
    content,
  };
}

export function create<Content, Instance>(
  maker: Maker<Content, Instance>,
  how: 'create' | 'openOrCreate',
  options: unknown,
): Instance {
  const { shape, place, content } = plan(maker.blueprint, options);
  return new maker(maker.engine[how](shape, place), content);
}

export function open<Content, Instance>(
  maker: Maker<Content, Instance>,
  target: unknown,
  given: unknown = {},
): Instance {
  const { contentOption, kind } = maker.blueprint;
  const className = CLASS_NAMES[kind];
  const options = checkOptions('the options of open', given, [
    ...(contentOption ? [contentOption] : []),
    ...NAME_OPTIONS,
  ]);
  const option = contentOption && options[contentOption];
  const asked = option === undefined ? undefined : maker.blueprint.checkContent(option);
  const core = maker.engine.open(checkTarget(className, target, options));
  return orClose(core, () => {
    if (core.shape.kind !== kind) {
      const found = CLASS_NAMES[core.shape.kind];
      throw failure('MISMATCH', `the queue is a ${found}, not a ${className}; use ${found}.open`);
    }
    return new maker(core, maker.blueprint.contentOf(core.shape, asked));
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
  return maker.engine.bytesNeeded(plan(maker.blueprint, options).shape);
}

export function unlink(
  engine: Engine,
  name: string,
  given: Pick<NameOptions, 'directory'> = {},
): boolean {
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
  private readonly className: Class;
  /** @internal */
  private isClosed = false;

  /** @internal */
  constructor(core: QueueCore) {
    if (typeof core?.attach !== 'function') {
      throw failure(
        'INVALID_ARGUMENT',
        `a ${new.target.name} is not made with new; use ${new.target.name}.create`,
      );
    }
    this.className = CLASS_NAMES[core.shape.kind] as Class;
    this.openCore = core;
  }

  /** What another thread or process passes to `open`. */
  get handle(): Handle<Class, Content> {
    return { kfifo: this.className, ...this.core.share() };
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
  protected get core(): QueueCore {
    if (this.isClosed) throw failure('CLOSED', `the ${this.className} is closed; open it again`);
    return this.openCore;
  }

  /** @internal */
  protected get shape(): Shape {
    return this.openCore.shape;
  }
}
