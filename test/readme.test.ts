import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(__dirname, '..');

test("the README's inversion runs as written, and lowers its misfit", () => {
  const [, input] = /```js\n([^]*?)```/.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));
  const printed = execFileSync(process.execPath, ['--input-type=module'], {
    cwd: ROOT,
    input,
    stdio: 'pipe',
  });
  const losses = String(printed).trim().split('\n').map(Number);
  expect(losses).toHaveLength(20);
  expect(losses.at(-1)).toBeLessThan(losses[0] / 10);
});
