import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { engine } from '../../src/backend/engine';
import { preferDiskFolder } from '../../src/platform/disk-folder';
import { problem, quietAndTidy } from '../propagator/support';
import { expectRefusal } from '../support/errors';
import { scratchFolder } from '../support/scratch';

jest.mock('node:fs', () => ({ ...jest.requireActual('node:fs'), statfsSync: jest.fn() }));
jest.mock('../../src/backend/engine', () => {
  const actual = jest.requireActual('../../src/backend/engine');
  const createFile = jest.fn();
  const engine = new Proxy({}, { get: (_, key) => (key === 'createFile' ? createFile : actual.engine[key]) });
  return { ...actual, engine };
});
const scratch = scratchFolder();
quietAndTidy();

const [TMPFS, EXT4] = [0x01021994, 0xef53];

const keepInMemory = (folders: string[]) =>
  jest.mocked(fs.statfsSync).mockImplementation((path) => ({ type: folders.includes(path) ? TMPFS : EXT4 }));

/** The folder that a gradient asks for its tape's file. */
function folderOfTape(inMemory: string[], directory?: string) {
  const { createFile } = jest.requireActual('../../src/backend/engine').engine;
  keepInMemory(inMemory);
  jest.mocked(engine.createFile).mockImplementation((_, bytes) => createFile(scratch.path(), bytes));
  problem('scalar', 1).gradient({ storage: { kind: 'disk', directory } });
  return jest.mocked(engine.createFile).mock.lastCall[0];
}

test('a tape on disk does not go to a temporary folder that is in memory, unless the user names it', () => {
  expect(folderOfTape([])).toBe(tmpdir());
  expect(folderOfTape([tmpdir()])).toBe('/var/tmp');
  const both = [tmpdir(), '/var/tmp'];
  expectRefusal(() => folderOfTape(both), 'INVALID_ARGUMENT', /in memory.*Set storage.directory/);
  expect(folderOfTape(both, tmpdir())).toBe(tmpdir());
});

test('a gzipped file is unpacked on a disk if there is one, and in memory otherwise', () => {
  const folderWith = (inMemory: string[]) => (keepInMemory(inMemory), preferDiskFolder());
  expect([[], [tmpdir()], [tmpdir(), '/var/tmp']].map(folderWith)).toEqual([tmpdir(), '/var/tmp', tmpdir()]);
});
