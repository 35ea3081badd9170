import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** Gives each test of the enclosing block an empty folder, which is removed after it. */
export function scratchFolder() {
  let folder: string;
  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), 'tfjs-wave-'));
  });
  afterEach(() => rmSync(folder, { recursive: true, force: true }));

  const path = (...parts: string[]) => join(folder, ...parts);
  function write(name: string, content: string | Uint8Array) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
    return path(name);
  }
  return { path, write };
}
