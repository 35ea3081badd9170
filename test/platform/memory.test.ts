import { discard, showBytes } from '../../src/platform/memory';

test('sizes are shown rounded up', () => {
  expect([1, 9_999_001, 10_000_001, 2.01e10].map(showBytes)).toEqual(['1 kB', '10000 kB', '11 MB', '21 GB']);
});

test('a discarded array is freed without a garbage collection', () => {
  const array = new Uint8Array(2e7);
  const before = process.memoryUsage().arrayBuffers;
  discard(array);
  expect(array.length).toBe(0);
  // A few small buffers may come and go meanwhile.
  expect(before - process.memoryUsage().arrayBuffers).toBeGreaterThan(1.9e7);
});
