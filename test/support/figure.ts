import { models } from '../../src/plot';

/** Stands in for a picture that a test does not look at, and is encoded only once. */
export function drawPlaceholder() {
  return models({ shape: [2, 2], values: new Float32Array(4) }, { spacing: 1 });
}
