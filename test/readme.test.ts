import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(__dirname, '..');

const SCORE = `const error = (vp) => vp.sub(models.tensors(truth, 'vp').vp).norm().arraySync();
console.log(error(model.vp) / error(models.tensors(start, 'vp').vp));`;

// .ci/check-samples runs the whole sample. Here its picture is left out, which would land in the work tree.
test("the README's inversion, which names no recipe, takes a fifth off the model's error", () => {
  const [, program] = /```js\n([^]*?)await plot/.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));
  const printed = execFileSync(process.execPath, ['--input-type=module'], {
    cwd: ROOT,
    input: program + SCORE,
    stdio: 'pipe',
  });
  expect(Number.parseFloat(String(printed))).toBeLessThan(0.8);
});
