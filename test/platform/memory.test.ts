import * as fs from 'node:fs';
import * as os from 'node:os';
import { availableMemory, discard, showBytes } from '../../src/platform/memory';

jest.mock('node:fs', () => ({ readFileSync: jest.fn() }));
jest.mock('node:os', () => ({ freemem: () => 6e9, totalmem: () => 12e9 }));
afterEach(() => jest.restoreAllMocks());

function inContainer(limit: number, files: Record<string, string>) {
  jest.spyOn(process, 'constrainedMemory').mockReturnValue(limit);
  jest.mocked(fs.readFileSync).mockImplementation((path: string) => {
    if (!(path in files)) throw new Error('ENOENT');
    return files[path];
  });
  return availableMemory();
}

test("the memory available is the machine's, or what a container has left without its file cache", () => {
  const version2 = { '/sys/fs/cgroup/memory.stat': 'anon 300000000\nfile 900000000\nshmem 100000000\n' };
  const version1 = { '/sys/fs/cgroup/memory/memory.stat': 'total_cache 900000000\ntotal_rss 500000000\n' };
  expect(inContainer(0, version2)).toBe(os.freemem());
  expect(inContainer(2 ** 64, version2)).toBe(os.freemem());
  expect(inContainer(2e9, version2)).toBe(1.6e9);
  expect(inContainer(2e9, version1)).toBe(1.5e9);
  expect(inContainer(11e9, version1)).toBe(os.freemem());
  jest.spyOn(process.memoryUsage, 'rss').mockReturnValue(2e8);
  expect(inContainer(2e9, {})).toBe(1.8e9);
});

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
