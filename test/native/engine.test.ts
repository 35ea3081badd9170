import { execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

const MAKEFILE = join(__dirname, 'engine', 'Makefile');
const PROGRAM = join(__dirname, '..', '..', 'build', 'engine', 'check');

// .ci/check-engine runs the same program under sanitizers and on other processors.
test('in float64, every equation has an exact adjoint, and tiles and threads change no bit', () => {
  execFileSync('make', ['-s', `-j${availableParallelism()}`, '-f', MAKEFILE], { stdio: 'inherit' });
  const report = JSON.parse(execFileSync(PROGRAM, { encoding: 'utf8' }));
  expect(report).toMatchObject({ cases: 318, failures: 0 });
}, 600_000);
