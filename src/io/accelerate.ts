// The addon's help with large files. Reading needs none of it, so a missing addon is no error here.
import { addon } from '../backend/addon';

interface Accelerator {
  /** `swap`: the bytes are not in this machine's order. */
  decodeFloats(bytes: Uint8Array, values: Float32Array, ibm: boolean, swap: boolean): void;
  adviseHugePages(values: Float32Array): void;
}

let found: Accelerator | null | undefined;

export function accelerator(): Accelerator | null {
  try {
    if (found === undefined) found = 'decodeFloats' in addon<object>() ? addon<Accelerator>() : null;
  } catch {
    found = null;
  }
  return found;
}
