// The engine's objects. JavaScript holds them by number, and counts their owners itself.
import { bindAddon } from './addon';

declare const kind: unique symbol;
/** An object of the engine. */
export interface Handle<Kind extends string = string> {
  readonly [kind]: Kind;
}

const native = bindAddon<{ release(handle: Handle): void }>();

/** A handle that is released with its last owner. Its maker is the first. */
export class Owned<Kind extends string = string> {
  private owners = 1;

  /** @param borrowed What the engine's object points into, which must not be collected before it. */
  constructor(
    readonly handle: Handle<Kind>,
    readonly borrowed?: unknown,
  ) {}

  retain(): this {
    this.owners++;
    return this;
  }

  release(): void {
    if (--this.owners === 0) native.release(this.handle);
  }
}
