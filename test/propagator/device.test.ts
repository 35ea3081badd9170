// What holds without a GPU. `npm run test:cuda` has the rest.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { diagnose } from '../../src/cli/doctor';
import { scratchFolder } from '../support/scratch';
import { expectSame, problem, quietAndTidy, refusal } from './support';

const scratch = scratchFolder();
const environment = process.env;
quietAndTidy();
beforeEach(() => {
  process.env = {
    ...environment,
    TFJS_WAVE_DEVICE: '',
    TFJS_WAVE_CUDA_ADDON: scratch.path('wave-cuda.node'),
  };
});
afterEach(() => (process.env = environment));

describe('without the CUDA back end', () => {
  test('auto is the CPU, where the options for cards change nothing', () => {
    const { wave, model, survey, gradient, waveWith } = problem('scalar', 1);
    expect(wave.plan(model, survey).cards).toEqual([]);
    const storage = { kind: 'memory', location: 'host', transferInterval: 3 };
    expectSame(gradient({ storage }, waveWith({ cards: [4] })), gradient());
  });

  test('cuda is an error that says how to build it', () => {
    const { waveWith } = problem('scalar', 1);
    refusal(() => waveWith({ device: 'cuda' }), 'DEVICE_UNAVAILABLE', /device is 'cuda'.*build --cuda/);
    process.env.TFJS_WAVE_DEVICE = 'cuda';
    refusal(() => waveWith({}), 'DEVICE_UNAVAILABLE', /TFJS_WAVE_DEVICE is 'cuda'/);
    expect(() => waveWith({ device: 'cpu' })).not.toThrow();
  });

  test('the doctor finds nothing wrong', () => {
    const lines: string[] = [];
    expect(diagnose((line) => lines.push(line))).toBe(true);
    expect(lines.join('\n')).toMatch(
      /Instruction set +(avx|sse|neon).*Threads +\d+.*tfjs backend +cpu.*GPU +none: .* not built.*Propagation +on the CPU/s,
    );
  });
});

test('an addon that does not load is a warning, and the doctor’s concern', () => {
  scratch.write('wave-cuda.node', 'not a library');
  const { wave, model, survey } = problem('scalar', 1);
  expect(wave.plan(model, survey).warnings[0]).toMatch(
    /Using the CPU, since the CUDA back end does not load/,
  );
  expect(diagnose(() => {})).toBe(false);
});

test.each([
  [{ device: 'gpu' }, /device must be/],
  [{ cards: 1 }, /cards must be 'all', or a list/],
  [{ cards: [] }, /cards must be/],
  [{ cards: [0, 0] }, /different indices/],
  [{ cards: [0, -1] }, /cards\[1\]/],
  [{ storage: { kind: 'auto', location: 'gpu' } }, /storage\.location/],
  [{ storage: { kind: 'disk', transferInterval: 0 } }, /storage\.transferInterval/],
])('%j is refused', (config, message) => {
  refusal(() => problem('scalar', 1, { config }), 'INVALID_ARGUMENT', message);
});

describe('the build', () => {
  test.each([
    [64, 8, [8, 8]],
    [5, 8, [5, 2]],
    [0.5, 8, [1, 1]],
  ])('with %d GiB to use and %d cores runs %j compilers', (gibibytes, cores, jobs) => {
    delete process.env.JOBS;
    jest.isolateModules(() => {
      jest.doMock('../../dist/platform/memory', () => ({ availableMemory: () => gibibytes * 2 ** 30 }));
      jest.doMock('../../dist/platform/cores', () => ({ ownCores: () => cores }));
      const { countJobs } = jest.requireActual('../../custom-ops/build.js');
      expect(['cpu', 'cuda'].map(countJobs)).toEqual(jobs);
    });
  });

  const PROGRAMS = {
    nvcc: 'echo sm_75 sm_80 sm_86 sm_90 sm_100 sm_120',
    'nvidia-smi': 'echo 8.6; echo 8.6; echo 12.1',
    make: 'echo "$@" >made',
  };

  /** Runs a copy of the script on a machine that has only these programs. */
  function build(rule: string, changes: object, env = {}) {
    const script = scratch.write(
      'build-cuda.js',
      readFileSync(join(__dirname, '../../custom-ops/build-cuda.js')),
    );
    for (const [name, body] of Object.entries({ ...PROGRAMS, ...changes })) {
      if (body) chmodSync(scratch.write(`bin/${name}`, `#!/bin/sh\n${body}\n`), 0o755);
    }
    const { status, stderr } = spawnSync(
      process.execPath,
      ['-e', `process.exitCode = require(process.argv[1]).${rule}(2)`, script],
      { env: { PATH: scratch.path('bin'), NVCC: 'nvcc', ...env }, encoding: 'utf8' },
    );
    const made = existsSync(scratch.path('made')) ? readFileSync(scratch.path('made'), 'utf8') : '';
    return { status, architectures: /ARCHITECTURES=(.*)/.exec(made)?.[1], stderr };
  }

  test.each([
    ['builds for the cards that it finds', {}, {}, '86 120', /sm_86 sm_120/],
    ['does nothing without a GPU', { 'nvidia-smi': '' }, {}, undefined, /^$/],
    ['does nothing when the driver is down', { 'nvidia-smi': 'exit 9' }, {}, undefined, /^$/],
    ['says so when a GPU lacks nvcc', { nvcc: '' }, {}, undefined, /GPU but no nvcc/],
    ['survives a failing compiler', { make: 'exit 2' }, {}, undefined, /did not build.*run on the CPU/],
    ['builds nothing for a card too old', { 'nvidia-smi': 'echo 7.0' }, {}, undefined, /cannot build.*sm_70/],
    ['can be told not to', {}, { TFJS_WAVE_CUDA: '0' }, undefined, /^$/],
  ])('of an install %s', (_, programs, env, architectures, message) => {
    expect(build('buildCudaIfUseful', programs, env)).toEqual({
      ...{ status: 0, architectures },
      stderr: expect.stringMatching(message),
    });
  });

  test.each([
    ['needs no card', { 'nvidia-smi': '' }, {}, 0, '75 80 90 100 120', /sm_75/],
    ['adds this machine’s cards', {}, {}, 0, '75 80 86 90 100 120', /sm_86/],
    [
      'tells of a card too old',
      { 'nvidia-smi': 'echo 7.0' },
      {},
      0,
      '75 80 90 100 120',
      /cannot build.*sm_70/,
    ],
    ['takes a list', {}, { TFJS_WAVE_CUDA_ARCH: 'sm_90, 8.6' }, 0, '86 90', /sm_86/],
    ['refuses a wrong list', {}, { TFJS_WAVE_CUDA_ARCH: '61' }, 1, undefined, /must list some of 75,/],
    ['fails without nvcc', { nvcc: '' }, {}, 1, undefined, /nvcc was not found/],
  ])('that is asked for %s', (_, programs, env, status, architectures, message) => {
    expect(build('buildCuda', programs, env)).toEqual({
      ...{ status, architectures },
      stderr: expect.stringMatching(message),
    });
  });
});
