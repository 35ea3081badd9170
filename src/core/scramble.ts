import { createHash } from 'node:crypto';

/** A whole number below 2³¹ that looks random, and depends on these alone. */
export function scramble(...keys: (number | string)[]): number {
  return createHash('sha256').update(keys.join()).digest().readUInt32LE() >>> 1;
}
