import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { scratchFolder } from '../support/scratch';

const scratch = scratchFolder();

const soundTree = {
  'src/core/a.ts': "import { inspect } from 'node:util';",
  'src/io/b.ts': "import { a } from '../core/a';\n// import { c } from '../ops/c';",
  'src/index.ts': "export * from './io/b';",
  'custom-ops/core/grid.h': '#include <vector>',
  'custom-ops/engine/plan.h': '#include "core/grid.h"',
  'custom-ops/backends/cpu/tiles.h': '',
  'custom-ops/backends/cpu/sweep.h': '#include "engine/plan.h"\n#include "tiles.h"',
  'custom-ops/backends/cuda/launch.h': '#include "engine/plan.h"',
  'custom-ops/equations/scalar.h': '#include "core/grid.h"',
  'custom-ops/addon/devices.cc': '#include "backends/cpu/sweep.h"\n#include "backends/cuda/launch.h"',
};

function check(changes) {
  for (const [name, text] of Object.entries({ ...soundTree, ...changes })) scratch.write(name, text);
  const script = join(__dirname, '..', '..', '.ci', 'check-imports.js');
  return spawnSync(process.execPath, [script, scratch.path()], { encoding: 'utf8' });
}

test('a tree that imports only downwards passes', () => {
  expect(check({})).toMatchObject({ status: 0, stderr: '' });
});

test('every import in the wrong direction is named', () => {
  const cases = [
    ['src/core/up.ts', "import type { B } from '../io/b';", 'core may not use io/b'],
    ['src/core/tensor.ts', "import * as tf from '@tensorflow/tfjs';", 'core may not use tfjs'],
    ['src/stencil/beside.ts', "export { b } from '../signal/b';", 'stencil may not use signal/b'],
    [
      'src/models/deep/lazy.ts',
      "await import('../../propagator/scalar');",
      'models may not use propagator/scalar',
    ],
    ['src/physics/round.ts', "require('..');", 'physics may not use index'],
    ['src/extras/new.ts', '', 'it has no place'],
    [
      'custom-ops/backends/cpu/bad.h',
      '#include "backends/cuda/launch.h"',
      'backends/cpu may not use backends/cuda/launch.h',
    ],
    [
      'custom-ops/backends/cuda/bad.cu',
      '#include <backends/cpu/sweep.h>',
      'backends/cuda may not use backends/cpu/sweep.h',
    ],
    [
      'custom-ops/engine/bad.h',
      '#include "../backends/cpu/tiles.h"',
      'engine may not use backends/cpu/tiles.h',
    ],
    ['custom-ops/engine/physics.h', '#include "equations/scalar.h"', 'engine may not use equations/scalar.h'],
  ];
  const { status, stderr } = check(Object.fromEntries(cases));
  expect(status).toBe(1);
  for (const [file, , fault] of cases) expect(stderr).toContain(`${file}: ${fault}`);
  expect(stderr.trim().split('\n')).toHaveLength(cases.length);
});

test('so is a circle, even of types', () => {
  const { status, stderr } = check({
    'src/io/c.ts': "import type { D } from './d';",
    'src/io/d.ts': "import './c';",
  });
  expect([status, stderr]).toEqual([1, 'src/io/c.ts: it imports itself, through io/d.ts\n']);
});
