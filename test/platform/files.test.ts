import { execFileSync } from 'node:child_process';
import { chmodSync, lstatSync, readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { checkWritable, writeAtomically } from '../../src/platform/files';
import { scratchFolder } from '../support/scratch';

const scratch = scratchFolder();
const NEW = [Buffer.from('new')];

test('a write goes through a symbolic link, which stays', async () => {
  const [target, link] = [scratch.write('disk/model', 'old'), scratch.path('link')];
  symlinkSync(target, link);
  await writeAtomically(link, NEW);
  expect([lstatSync(link).isSymbolicLink(), readFileSync(target, 'utf8')]).toEqual([true, 'new']);
});

test('a private file stays private', async () => {
  const path = scratch.write('model', 'old');
  chmodSync(path, 0o600);
  await writeAtomically(path, NEW);
  expect([lstatSync(path).mode & 0o777, readFileSync(path, 'utf8')]).toEqual([0o600, 'new']);
});

test('a pipe is refused, and not replaced by a file', async () => {
  const path = scratch.path('pipe');
  execFileSync('mkfifo', [path]);
  const refusal = { code: 'FILE_ACCESS', message: expect.stringContaining('a pipe or a device') };
  await expect(checkWritable(path)).rejects.toMatchObject(refusal);
  await expect(writeAtomically(path, NEW)).rejects.toMatchObject(refusal);
  expect([lstatSync(path).isFIFO(), readdirSync(scratch.path())]).toEqual([true, ['pipe']]);
});
